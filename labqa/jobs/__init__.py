"""Background jobs. The job table is the truth; the broker is only a doorbell."""
