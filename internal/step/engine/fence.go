package engine

// A Fence draws a leading channel back promptly once it has left the range of the data. The zero value is none.
//
// A step that begins beyond the range by e, and would end beyond it by e′, ends at e′/(1 + e/Give).
// The step that first leaves the range is thus free, as a heavy tail needs, and a path just outside hardly feels it.
type Fence struct{ Low, High, Give float64 }

// apply returns where a step from one value of the channel to another ends.
func (f *Fence) apply(from, to float64) float64 {
	switch {
	case f.Give == 0:
		return to
	case from > f.High && to > f.High:
		return f.High + (to-f.High)/(1+(from-f.High)/f.Give)
	case from < f.Low && to < f.Low:
		return f.Low - (f.Low-to)/(1+(f.Low-from)/f.Give)
	}
	return to
}
