"""Do a couple's hours of work fit the unitary or the collective model?"""
