"""A view as one file that can be sent. Start with `document`, which writes the page.

`stored` is the data inside it, from which the dashboard opens the view again.
"""
