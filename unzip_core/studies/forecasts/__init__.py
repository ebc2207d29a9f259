"""Errors foretold without data. Start with `forecast`.

`information` is the Fisher matrix of one unzipping, `gaussian` decodes draws from it, and `rivals`
finds Rc in it.
"""
