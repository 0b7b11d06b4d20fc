package kernel

// A Ranges has an interval for each value of a row, and a shift and a scale that come before it.
type Ranges struct{ Center, Per, Low, High []float64 }

// rangeLanes is the number of values that the assembly takes at a time. A shorter row is left to plain Go.
const rangeLanes = 4

// Standardize sets each row of dst, which begin stride apart, to (x - Center) Per for a packed row of x.
// It reports whether any of those is outside its interval, or NaN. Every variant gives the same bits.
func (r *Ranges) Standardize(dst []float32, stride int, x []float64, rows int) (outside bool) {
	size := len(r.Center)
	_, _, _, _, _ = dst[(rows-1)*stride+size-1], x[rows*size-1], r.Per[size-1], r.Low[size-1], r.High[size-1]
	if active.standardize != nil && size >= rangeLanes {
		return active.standardize(&dst[0], &x[0], &r.Center[0], &r.Per[0],
			&r.Low[0], &r.High[0], size, stride, rows) != 0
	}
	for row := range rows {
		for j, v := range x[row*size:][:size] {
			u := (v - r.Center[j]) * r.Per[j]
			dst[row*stride+j] = float32(u)
			outside = outside || !(u >= r.Low[j] && u <= r.High[j])
		}
	}
	return outside
}

// RowRanges are [Ranges] made ready for one row at a time.
type RowRanges struct {
	ranges *Ranges
	table  []float64 // for each four values: their centers, scales, lows and highs
}

// ForRow returns the ranges for one row. They must not be changed later.
func (r *Ranges) ForRow() RowRanges {
	size := len(r.Center)
	table := Aligned[float64]((size + rangeLanes - 1) / rangeLanes * rangeLanes * 4)
	for j := range size {
		for k, values := range [][]float64{r.Center, r.Per, r.Low, r.High} {
			table[(j/rangeLanes*4+k)*rangeLanes+j%rangeLanes] = values[j]
		}
	}
	return RowRanges{r, table}
}

// Standardize is [Ranges.Standardize] for a row. Both slices must have the capacity of [Pad64], and dst's padding is
// overwritten. If x's padding is not finite, the row may be called outside.
func (r *RowRanges) Standardize(dst []float32, x []float64) (outside bool) {
	if active.standardizeRow == nil {
		return r.ranges.Standardize(dst, 0, x, 1)
	}
	padded := len(r.table) / 4
	return active.standardizeRow(&dst[:padded][0], &x[:padded][0], &r.table[0], padded/rangeLanes) != 0
}

// Outside reports whether any value in some packed rows of x is outside its interval [low, high], or NaN.
func Outside(x, low, high []float64, rows int) bool {
	size := len(low)
	if size == 0 {
		return false
	}
	_, _ = x[rows*size-1], high[size-1]
	if active.outside != nil && size >= rangeLanes {
		return active.outside(&x[0], &low[0], &high[0], size, rows) != 0
	}
	for row := range rows {
		for j, v := range x[row*size:][:size] {
			if !(v >= low[j] && v <= high[j]) {
				return true
			}
		}
	}
	return false
}

// StandardizeLanes is [Ranges.Standardize] for count rows that are the columns of x and dst: a whole number of units.
func (r *Ranges) StandardizeLanes(dst []float32, x []float64, count int) (outside bool) {
	size := len(r.Center)
	_, _, _, _, _ = dst[count*size-1], x[count*size-1], r.Per[size-1], r.Low[size-1], r.High[size-1]
	if active.standardizeLanes != nil {
		return active.standardizeLanes(&dst[0], &x[0], &r.Center[0], &r.Per[0],
			&r.Low[0], &r.High[0], size, count/rangeLanes) != 0
	}
	for j, center := range r.Center {
		per, low, high, row := r.Per[j], r.Low[j], r.High[j], dst[j*count:][:count]
		for i, v := range x[j*count:][:count] {
			u := (v - center) * per
			row[i] = float32(u)
			outside = outside || !(u >= low && u <= high)
		}
	}
	return outside
}

// OutsideLanes is [Outside] for count rows that are the columns of x: a whole number of units.
func OutsideLanes(x, low, high []float64, count int) bool {
	size := len(low)
	if size == 0 {
		return false
	}
	_, _ = x[count*size-1], high[size-1]
	if active.outsideLanes != nil {
		return active.outsideLanes(&x[0], &low[0], &high[0], size, count/rangeLanes) != 0
	}
	for j := range low {
		for _, v := range x[j*count:][:count] {
			if !(v >= low[j] && v <= high[j]) {
				return true
			}
		}
	}
	return false
}
