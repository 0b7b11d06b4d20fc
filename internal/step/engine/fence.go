package engine

// A Fence draws a leading channel back promptly once it has left the range of the data. The zero value is none.
//
// A step that begins beyond the range is pushed back by half of that excess, and by at most Push. The step
// that first leaves the range is free, as a heavy tail needs. A push of about one step's noise is
// one that the model has met in the data; a harder one would set a smooth signal's filters ringing.
type Fence struct{ Low, High, Push float64 }

// push returns what is added to a step from a value of the channel.
func (f *Fence) push(from float64) float64 {
	if from > f.High {
		return -min((from-f.High)/2, f.Push)
	}
	if from < f.Low {
		return min((f.Low-from)/2, f.Push)
	}
	return 0
}
