"""CSV logs. Text becomes a sheet of cells, then tables of named values, then messages.

`_formats` holds all spellings, units and vendors' layouts, as data.
"""
