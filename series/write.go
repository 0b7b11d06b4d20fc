package series

import (
	"fmt"
	"io"

	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/format/table"
)

// WriteNPY writes the set as a float64 array of shape (trajectory, time,
// component). The trajectories must be equally long.
func (s *Set) WriteNPY(w io.Writer) error {
	for i := range s.runs {
		if s.Rows(i) != s.Rows(0) {
			return fmt.Errorf("trajectory %d has %d rows but trajectory 1 has %d, which one array cannot hold: "+
				"write CSV", i+1, s.Rows(i), s.Rows(0))
		}
	}
	return npy.Write(w, []int{s.Len(), s.Rows(0), s.Dim()}, s.runs...)
}

// WriteCSV writes a row for each sample: its trajectory, from 0, its time or date (see [Set.Stamp]) and
// its values. [Read] gives the same values and times back.
func (s *Set) WriteCSV(w io.Writer) error {
	names := []string{"trajectory", "time"}
	for _, c := range s.columns {
		names = append(names, c.Name)
	}
	out := table.NewWriter(w, names)
	for i, run := range s.runs {
		for row := range s.Rows(i) {
			if err := out.Sample(i, s.Stamp(i, row), run[row*s.Dim():][:s.Dim()]); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}
