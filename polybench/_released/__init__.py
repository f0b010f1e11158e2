"""What exists only so that programs written against an earlier release keep working.

`moved.py` says where each old name is now. The other modules hold code that polybench itself no
longer uses. Nothing outside this package imports them.
"""
