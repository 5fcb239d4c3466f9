"""Telling people what needs them: in the application always, and by e-mail where there is a mail server."""
