"""A study's analysis as blocks and charts, which the pages, the PDF and the export share."""
