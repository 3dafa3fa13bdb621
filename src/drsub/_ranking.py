ranking=None
