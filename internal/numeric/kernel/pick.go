package kernel

// Choices is the number of weights that [Pick] chooses among.
const Choices = 5

// PickOne lays the weights end to end, and returns the one on which a share of their total falls.
// No processor can predict that, so it counts and does not branch.
func PickOne(w *[Choices]float32, share float32) int {
	second := w[0] + w[1]
	third := second + w[2]
	fourth := third + w[3]
	at := share * (fourth + w[4])
	return oneIf(w[0] < at) + oneIf(second < at) + oneIf(third < at) + oneIf(fourth < at)
}

func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// Pick is [PickOne] for each lane. weights has a row for each choice.
func Pick(picked, shares, weights []float32) {
	if units(picked, shares, weights[(Choices-1)*len(picked):]) {
		active.pick(picked, shares, weights, 4*len(picked))
	}
}

func pickGo(picked, shares, weights []float32, _ int) {
	var own [Choices]float32
	for i, share := range shares {
		for k := range own {
			own[k] = weights[k*len(shares)+i]
		}
		picked[i] = float32(PickOne(&own, share))
	}
}
