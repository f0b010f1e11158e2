import polybench


class Size(polybench.Measure):
    name = "size_of_x"

    def measure(self, f, x):
        return x @ x
