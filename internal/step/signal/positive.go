package signal

import (
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// logarithm is a positive column's, continued along its tangent above a knee.
type logarithm struct{ knee, logKnee float64 }

// newLogarithm takes a knee that is not positive for none.
func newLogarithm(knee float64) logarithm {
	if knee <= 0 {
		knee = math.Inf(1)
	}
	return logarithm{knee: knee, logKnee: math.Log(knee)}
}

func (l logarithm) encode(_, x float64) float64 {
	if x <= l.knee {
		return math.Log(x)
	}
	return l.logKnee + (x/l.knee - 1)
}

func (l logarithm) decode(_, channel float64) float64 {
	if channel > l.logKnee {
		return l.knee * (1 + channel - l.logKnee)
	}
	return math.Exp(channel)
}

func (logarithm) looksBack() bool { return false }

// Knee returns the value that all but a fiftieth of a positive column's samples
// are below. Up there the data are sparse, and an error in the logarithm would be exponentiated.
func Knee(data *series.Set, column int) float64 {
	var sample []float64
	stride := 1 + data.Samples()/200_000
	for i := range data.Len() {
		for row := 0; row < data.Rows(i); row += stride {
			sample = append(sample, data.Values(i)[row*data.Dim()+column])
		}
	}
	slices.Sort(sample)
	return sample[len(sample)*49/50]
}
