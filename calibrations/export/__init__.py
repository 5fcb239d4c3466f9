"""The audit export: one archive that can be read and checked away from the server."""
