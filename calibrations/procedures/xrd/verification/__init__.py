"""The procedure that `INSTALLED` names: a cell from `..computations`, judged against the lab's limits."""
