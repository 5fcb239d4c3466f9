"""Time stamps from an outside authority (RFC 3161), which fix the audit trail and date the seals of PDFs."""
