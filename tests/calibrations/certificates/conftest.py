def pytest_itemcollected(item):
    """Mark every test in this folder `real_pdf`, since the PDF and its seal are what they test."""
    item.add_marker("real_pdf")
