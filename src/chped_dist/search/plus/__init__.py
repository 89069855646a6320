"""ichho_plus: ICHHO whose revolution knows the structure of the problem."""
