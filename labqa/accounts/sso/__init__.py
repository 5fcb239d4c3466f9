"""Logging in through an OpenID Connect provider. docs/single-sign-on.md gives the rules."""
