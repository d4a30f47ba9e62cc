"""The code that is copied into the extension and runs inside LibreOffice.

That Python is not ours and may be as old as 3.9, so these modules import only each other, the
standard library and UNO.
"""
