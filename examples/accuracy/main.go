// Accuracy fits the default learner to records of package systems, and scores its simulations against the systems
// themselves. It prints the first table of docs/accuracy.md, and tries its wells and starts.
//
//	go run ./examples/accuracy [--seed N] [--published] [systems] [wells] [starts]
package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// A study is one way to make the tables.
type study struct {
	learner   langevin.Learner
	published bool
	seed      uint64
	shrink    int // divides the numbers of runs, for tests
}

// A table has its header in the first row.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "|%s\n", strings.Repeat(" --- |", len(row)))
		}
	}
	return text.String()
}

func main() {
	s := study{learner: langevin.New(), shrink: 1}
	pflag.Uint64Var(&s.seed, "seed", 1, "the seed of the records, the fits and the simulations")
	pflag.BoolVar(&s.published, "published", false, "also fit the published recipe to the three systems, in minutes")
	pflag.Parse()
	tables := map[string]func(context.Context) (table, error){
		"systems": s.systems, "wells": s.wells, "starts": s.starts,
	}
	names := pflag.Args()
	if len(names) == 0 {
		names = []string{"systems", "wells", "starts"}
	}
	for _, name := range names {
		if tables[name] == nil {
			log.Fatalf("there is no table %q: give systems, wells or starts", name)
		}
	}
	for _, name := range names {
		t, err := tables[name](context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(t)
	}
}

// The streams of one seed.
const (
	recordStream = iota
	truthStream
	simulationStream
	referenceStream
	streams
)

func (s study) seedOf(stream int) uint64 { return s.seed*streams + uint64(stream) }

// runs returns a number of runs, or fewer in a test.
func (s study) runs(count int) int { return max(2, count/s.shrink) }

// rowsOf returns the rows [low, high) of each trajectory.
func rowsOf(data *series.Set, low, high int) (*series.Set, error) {
	runs := make([][]float64, data.Len())
	for i := range runs {
		runs[i] = data.Values(i)[low*data.Dim() : high*data.Dim()]
	}
	return series.FromValues(data.Step(), data.Columns(), runs...)
}

// history is the number of rows that a simulation of a well or of the pulses starts from.
const history = 1000

// split returns the histories of some runs, and what followed them.
func split(data *series.Set) (histories, futures *series.Set, err error) {
	histories, err = rowsOf(data, 0, history)
	if err != nil {
		return nil, nil, err
	}
	futures, err = rowsOf(data, history, data.Rows(0))
	return histories, futures, err
}

// members returns the first column of a row, on the paths that continue history h.
func members(ensemble *series.Set, h, paths, row int) []float64 {
	values := make([]float64, paths)
	for i := range values {
		values[i] = ensemble.Values(h*paths + i)[row*ensemble.Dim()]
	}
	return values
}
