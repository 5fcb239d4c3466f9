"""Background jobs. The job table records what must be done, and a broker message only wakes a worker."""
