"""The administrator's page on whether the installation is working."""
