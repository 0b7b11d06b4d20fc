package series

import (
	"fmt"
	"math"
)

// HoldOut returns views of the data to fit a model to, and of about that
// fraction of them to check it on. The command's fit --report holds out 0.2.
//
// Short trajectories stay whole, since their ends would be too short to show any
// memory: with a fraction of 0.2 every fifth is held out, whatever its length. A
// trajectory is long if it has more rows than half of what is to be held out.
// It is cut as by [Set.Split], and its end is held out.
func (s *Set) HoldOut(fraction float64) (kept, heldOut *Set, err error) {
	if !(fraction > 0 && fraction < 1) {
		return nil, nil, fmt.Errorf("series: cannot hold out a fraction of %g: give one between 0 and 1", fraction)
	}
	var keptRuns, heldRuns stretches
	long := fraction * float64(s.Samples()) / 2
	short := 0.0 // the number of short trajectories so far
	for i := range s.runs {
		cut := int((1 - fraction) * float64(s.Rows(i)))
		if float64(s.Rows(i)) <= long {
			short++
			cut = s.Rows(i)
			if math.Round(short*fraction) > math.Round((short-1)*fraction) {
				cut = 0
			}
		}
		keptRuns.add(s, i, 0, cut)
		heldRuns.add(s, i, cut, s.Rows(i))
	}
	if keptRuns.runs == nil || heldRuns.runs == nil {
		return nil, nil, fmt.Errorf("series: holding out %g leaves one part empty: give more rows", fraction)
	}
	return s.withRuns(keptRuns.runs, keptRuns.starts), s.withRuns(heldRuns.runs, heldRuns.starts), nil
}
