"""Doing only the work that changed.

content  a fingerprint of whatever a function is given
store    the results of functions marked `reusable`, kept from one night to the next
"""
