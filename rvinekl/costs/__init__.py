"""What does the choice of a model cost?"""
