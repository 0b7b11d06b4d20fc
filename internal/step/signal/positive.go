package signal

import "math"

// logarithm is a positive column's, continued along its tangent above a knee, if it has one. The learner sets
// none: models of formats 1 and 2 have them, and so may those that are composed.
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
