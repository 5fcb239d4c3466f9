"""Health checks. None is a calibration, but one beyond the lab's limit calls for one."""
