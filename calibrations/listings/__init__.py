"""The lists of records as sheets, for the pages' downloads and the audit export alike."""
