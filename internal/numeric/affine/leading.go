package affine

// ApplyLeading sets dst to the first outputs of a map whose first outputs depend
// on its first inputs alone, as those of [Moments.Whiten] do. x holds those inputs.
func (m *Map) ApplyLeading(dst, x []float64) {
	copy(dst, m.offset)
	for i, value := range x {
		value -= m.center[i]
		for j, w := range m.weights[i*len(m.offset):][:len(dst)] {
			dst[j] += value * w
		}
	}
}
