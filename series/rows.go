package series

import (
	"fmt"
	"slices"
)

// FromRows returns a set holding a copy of the trajectories, each given as its
// rows: trajectory[t][j] is column j at time t. Their lengths may differ, but
// every row needs the same number of values. The columns are real and are
// called x1, x2 and so on; [Set.WithColumns] describes them otherwise.
func FromRows(step float64, trajectories ...[][]float64) (*Set, error) {
	if err := checkRectangular(trajectories, "row"); err != nil {
		return nil, err
	}
	dim := len(trajectories[0][0])
	runs := make([][]float64, len(trajectories))
	for i, rows := range trajectories {
		if len(rows[0]) != dim {
			return nil, errOtherColumns(i, len(rows[0]), dim)
		}
		runs[i] = slices.Concat(rows...)
	}
	return FromValues(step, make([]Column, dim), runs...)
}

// FromColumns is [FromRows] for trajectories that are given as their columns:
// trajectory[j][t] is column j at time t. The columns of one trajectory must be equally long.
func FromColumns(step float64, trajectories ...[][]float64) (*Set, error) {
	if err := checkRectangular(trajectories, "column"); err != nil {
		return nil, err
	}
	dim := len(trajectories[0])
	runs := make([][]float64, len(trajectories))
	for i, columns := range trajectories {
		if len(columns) != dim {
			return nil, errOtherColumns(i, len(columns), dim)
		}
		runs[i] = make([]float64, dim*len(columns[0]))
		for j, column := range columns {
			for t, v := range column {
				runs[i][t*dim+j] = v
			}
		}
	}
	return FromValues(step, make([]Column, dim), runs...)
}

// checkRectangular reports the first trajectory that is empty or ragged. Its slices are called noun.
func checkRectangular(trajectories [][][]float64, noun string) error {
	if len(trajectories) == 0 {
		return ErrNoData
	}
	for i, lines := range trajectories {
		for k, line := range lines {
			if len(line) != len(lines[0]) {
				return fmt.Errorf("series: in trajectory %d, %s %d has length %d but %s 1 has length %d: "+
					"give every column a value at every time", i+1, noun, k+1, len(line), noun, len(lines[0]))
			}
		}
		if len(lines) == 0 || len(lines[0]) == 0 {
			return fmt.Errorf("series: trajectory %d is empty: leave it out", i+1)
		}
	}
	return nil
}

func errOtherColumns(trajectory, dim, first int) error {
	return fmt.Errorf("series: the number of columns is %d in trajectory %d but %d in trajectory 1: "+
		"give each the same columns", dim, trajectory+1, first)
}
