package kernel

// Choices is the number of weights that [Pick] has a vector kernel for.
const Choices = 5

// halfUlp keeps a place from being exactly 0 through rounding alone.
const halfUlp = 1.0 / (1 << 24)

// PickOne lays count weights, which are step apart, end to end: in their order, but with the heaviest (the first, in
// a tie) moved last. It returns the weight on which a share of their total falls, and the place along it, from 0 to 1.
func PickOne(weights []float32, step, count int, share float32) (picked int, place float32) {
	var total, heaviest, start float32
	for k := range count {
		weight := weights[k*step]
		total += weight
		if weight > heaviest {
			picked, heaviest = k, weight
		}
	}
	at := float32(share * total)
	for k := range count {
		if k == picked {
			continue
		}
		end := start + weights[k*step]
		if at < end {
			picked = k
			break
		}
		start = end
	}
	return picked, (at - start + float32(halfUlp*at)) / weights[picked*step]
}

// Pick is [PickOne], with its bits, for each lane. weights has a row for each choice, and each share is replaced
// by its place. No processor can predict where a random share falls, so the kernel, with no branch, is far faster.
func Pick(picked, shares, weights []float32) {
	if !units(picked, shares) {
		return
	}
	if len(weights) != Choices*len(picked) {
		pickGo(picked, shares, weights, 0)
		return
	}
	active.pick(picked, shares, weights, 4*len(picked))
}

func pickGo(picked, shares, weights []float32, _ int) {
	for i, share := range shares {
		k, place := PickOne(weights[i:], len(shares), len(weights)/len(shares), share)
		picked[i], shares[i] = float32(k), place
	}
}
