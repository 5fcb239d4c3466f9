"""Logging in through an OpenID Connect provider. docs/operations/single-sign-on.md gives the rules."""
