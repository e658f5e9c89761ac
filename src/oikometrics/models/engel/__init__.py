"""How does the budget change as households get richer?"""
