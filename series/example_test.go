package series_test

import (
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/series"
)

func ExampleNew() {
	runA := mat.NewDense(3, 1, []float64{0.1, 0.4, 0.2})
	runB := mat.NewDense(2, 1, []float64{0.7, 0.3})
	data, err := series.New(0.2, runA, runB)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Len(), "trajectories,", data.Samples(), "samples")
	// Output: 2 trajectories, 5 samples
}

// The dates give the step, and a missing value splits the record.
func ExampleRead() {
	file := strings.NewReader(`Gauge 7
Date;Flow;Remark
2024-03-01;12,5;ok
2024-03-02;14,1;ok
2024-03-03;-999;iced
2024-03-04;13,2;ok
`)
	data, err := series.Read(file, series.Columns("flow"), series.Missing(-999), series.PositiveColumns("flow"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Step(), data.TimeUnit(), data.Columns()[0].Kind, data.Values(0), data.Values(1))
	// Output: 1 days positive [12.5 14.1] [13.2]
}
