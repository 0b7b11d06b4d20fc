package signal

import (
	"math"

	"github.com/langevin/langevin/series"
)

// A Band encodes and decodes the rows of several simulators that are at the same time, a channel at a time and with
// the bits of its [Layout]. Rows are packed, and channel k of simulator i is at k*count + i. The season is worked out
// once for all of them. A band belongs to one goroutine.
type Band struct {
	*Layout
	count             int
	values, harmonics []float64
}

// NewBand returns a band of up to count simulators.
func (l *Layout) NewBand(count int) *Band {
	return &Band{Layout: l, count: count, values: make([]float64, count), harmonics: make([]float64, 0, l.dim)}
}

// FollowsTime reports whether the signal of a row depends on its time.
func (l *Layout) FollowsTime() bool { return l.Seasons.Cycles != nil || l.Closures != nil }

// Encode is [Layout.Encode] for n simulators.
func (b *Band) Encode(dst, previous, current, next []float64, n int, time float64) {
	width, k := len(b.Columns), 0
	for _, s := range b.sources {
		j, c := s.column, &b.Columns[s.column]
		from, to, channel := previous, current, dst[k*b.count:][:n]
		if c.Input {
			from, to = current, next
		}
		if width == 1 {
			copy(channel, to)
		} else {
			for i := range channel {
				channel[i] = to[i*width+j]
			}
		}
		for i := 0; b.Links != nil && !c.Input && i < n; i++ {
			channel[i] = b.Own(current[i*width:][:width], j)
		}
		k++
		if s.circle {
			for i, x := range channel {
				dst[k*b.count+i], channel[i] = math.Sincos(c.Radians(x))
			}
			k++
		} else {
			encodeEach(b.transforms[j], channel, from[j:], width)
		}
	}
	if b.Seasons.Cycles != nil {
		b.removeSeasons(dst, n, time)
	}
}

func (b *Band) removeSeasons(dst []float64, n int, time float64) {
	for k := range b.Predicted {
		mean, spread := b.Seasons.at(k, time)
		channel := dst[k*b.count:][:n]
		for i, x := range channel {
			channel[i] = (x - mean) / spread
		}
	}
	for k, wave := range b.Seasons.appendChannels(b.harmonics, time+1) {
		channel := dst[(b.Observed()+k)*b.count:][:n]
		for i := range channel {
			channel[i] = wave
		}
	}
}

// encodeEach turns values into a channel, in place. The values before them lie stride apart.
func encodeEach(t transform, values, previous []float64, stride int) {
	switch t := t.(type) {
	case identity:
	case Warp: // without the interface, which would copy it for each value
		for i, x := range values {
			values[i] = t.score(x)
		}
	default:
		for i, x := range values {
			values[i] = t.encode(previous[i*stride], x)
		}
	}
}

// decodeEach is the inverse of encodeEach.
func decodeEach(t transform, channel, previous []float64, stride int) {
	switch t := t.(type) {
	case identity:
	case Warp:
		for i, score := range channel {
			channel[i] = interpolate(t.Scores, t.Values, score)
		}
	default:
		for i, x := range channel {
			channel[i] = t.decode(previous[i*stride], x)
		}
	}
}

// Decode is [Layout.Decode] for n simulators, but leaves leads alone. It sets plain[i] if simulator i's row is done.
// Any other is not valid or needs a shorter step, and is left to the layout.
func (b *Band) Decode(next, current, leads []float64, plain []bool, time float64) {
	width, k, values := len(b.Columns), 0, b.values[:len(plain)]
	for i := range plain {
		plain[i] = true
	}
	for j := range b.Columns {
		if b.Columns[j].Input {
			continue
		}
		if b.LinkOf(j).Tied {
			clear(values)
		} else {
			copy(values, leads[k*b.count:])
			b.restoreSeason(values, k, time)
			decodeEach(b.transforms[j], values, current[j:], width)
			k++
		}
		b.place(j, next, current, plain, time)
	}
	for i := 0; b.confined && i < len(plain); i++ {
		from, to := current[i*width:][:width], next[i*width:][:width]
		b.addTotals(to, from)
		plain[i] = plain[i] && b.allows(from, to)
		b.keepWithinWalls(to)
	}
}

func (b *Band) restoreSeason(values []float64, k int, time float64) {
	if b.Seasons.Cycles == nil {
		return
	}
	mean, spread := b.Seasons.at(k, time)
	for i, anomaly := range values {
		values[i] = mean + spread*anomaly
	}
}

// place sets column j of each next row from its decoded value.
func (b *Band) place(j int, next, current []float64, plain []bool, time float64) {
	width, isLinked := len(b.Columns), b.LinkOf(j).IsSet()
	isJoined := isLinked || b.Supports[j].Reach > 0
	isClosed := b.Closures != nil && b.IsClosed(j, time)
	isPositive := b.Columns[j].Kind == series.Positive && !isLinked
	for i, x := range b.values[:len(plain)] {
		isFinite := x-x == 0
		if isJoined {
			x = b.joined(j, x, next[i*width:][:width], current[i*width:][:width])
		}
		x = b.Snap(j, x)
		if isClosed {
			x = 0
		}
		next[i*width+j] = x
		plain[i] = plain[i] && isFinite && (x > 0 || !isPositive)
	}
}
