"""The register: instruments, their settings and schedules, reference standards and service."""
