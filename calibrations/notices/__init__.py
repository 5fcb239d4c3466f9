"""Notices of what needs attention. They are shown on a page, and e-mailed if there is a mail server."""
