"""The compiled parts of ICHHO's steps. search/ichho.py puts them in order."""
