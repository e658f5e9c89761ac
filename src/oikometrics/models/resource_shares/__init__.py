"""How much of a household's spending goes to each person, and who is poor?"""
