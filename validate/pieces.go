package validate

import "github.com/langevin/langevin/series"

// A piece is the rows [low, high) of a trajectory.
type piece struct{ trajectory, low, high int }

// cutOut returns views of pieces of a set. Each keeps its time, which a model with seasons needs.
func cutOut(s *series.Set, pieces []piece) (*series.Set, error) {
	runs := make([][]float64, len(pieces))
	starts := make([]float64, len(pieces))
	for k, p := range pieces {
		runs[k] = s.Values(p.trajectory)[p.low*s.Dim() : p.high*s.Dim()]
		starts[k] = s.Start(p.trajectory) + float64(p.low)*s.Step()
	}
	return s.WithValues(runs, starts)
}
