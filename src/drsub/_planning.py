frontier=cheapest=break_even=None
