"""Points with weights."""

from attrs import frozen

from vibspec.support.arrays import Points, Values


@frozen(eq=False)
class Sample:
    """Points, each with a weight. For a quadrature, Σ weight · f(point) is the integral of f."""

    points: Points
    weights: Values

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice) -> "Sample":
        return Sample(self.points[rows], self.weights[rows])
