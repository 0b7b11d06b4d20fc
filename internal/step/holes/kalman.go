package holes

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/random"
)

// storedGains bounds the gains that are kept at a time: 64 MB.
const storedGains = 1 << 23

// An update is what one value does to the Kalman filter. The value is the coordinate plus noise of some size.
type update struct {
	column       int
	value, noise float64
	variance     float64   // of the innovation
	gain         []float64 // by which it moves the state
}

// A pass is the Kalman filter's course through some rows. It does not depend on any draw.
type pass struct {
	*Smoother
	start   []float64 // the mean of the first state
	known   bool      // the first state is that mean
	drifts  []float64 // into each row
	updates [][]update
}

// filter runs through some sightings, which begin at a time. The first state is known, unless that is nil.
func (s *Smoother) filter(seen []sighting, begin float64, known []float64) *pass {
	rows := len(seen) / s.width
	p := &pass{Smoother: s, start: known, known: known != nil, drifts: make([]float64, len(seen))}
	covariance, product := s.square(), s.square()
	if known == nil {
		p.start = s.startOf(seen)
		covariance.Copy(s.prior)
	}
	state, next := slices.Clone(p.start), make([]float64, s.size)
	updates, gains := make([]update, 0, len(seen)), make([]float64, len(seen)*s.size)
	harmonics, zeros := []float64{1}, make([]float64, covariance.RawMatrix().Stride)
	for t := range rows {
		if drift := p.drifts[t*s.width:][:s.width]; t > 0 {
			harmonics = s.harmonics(harmonics[:1], begin+float64(t))
			s.drift.Apply(drift, harmonics, nil)
			s.advance(state, next, drift)
			// P ← F P Fᵀ + G Q Gᵀ
			kernel.Product64(view(product), kernel.Rows(zeros, 0), view(s.transition), view(covariance),
				s.size, s.size, len(zeros))
			kernel.Product64(view(covariance), view(s.spread), view(product), view(s.transposed),
				s.size, s.size, len(zeros))
		}
		first := len(updates)
		// Points come first, since a cell is only matched in its moments, to a law that should be as near as can be.
		for _, cells := range []bool{false, true} {
			for j, sight := range seen[t*s.width:][:s.width] {
				if math.IsNaN(sight.point) || sight.isCell() != cells || t == 0 && p.known {
					continue
				}
				if u, informs := updateBy(sight, j, state[j], covariance.At(j, j)); informs {
					u.gain, gains = gains[:s.size], gains[s.size:]
					u.apply(state, covariance, next)
					updates = append(updates, u)
				}
			}
		}
		p.updates = append(p.updates, updates[first:])
	}
	return p
}

func view(m *mat.Dense) kernel.Matrix[float64] {
	return kernel.Rows(m.RawMatrix().Data, m.RawMatrix().Stride)
}

// startOf returns the mean of the first state. A column that wanders is near its first value, wherever that is.
func (s *Smoother) startOf(seen []sighting) []float64 {
	mean := slices.Clone(s.mean)
	for at := len(seen) - 1; at >= 0; at-- {
		if j := at % s.width; s.alone.LooksBack(j) && !math.IsNaN(seen[at].point) {
			mean[j] = seen[at].point
		}
	}
	return mean
}

// updateBy returns the update of a coordinate that has a mean and a variance so far. A cell stands for the noisy
// value that leaves the moments of the truncated law (assumed-density filtering).
func updateBy(sight sighting, column int, mean, variance float64) (u update, informs bool) {
	const narrow = 0.05 // standard deviations: such a cell is a point
	u = update{column: column, value: sight.point, variance: variance}
	sd := math.Sqrt(variance)
	if !sight.isCell() || sight.high-sight.low < narrow*sd {
		return u, variance > 0
	}
	shift, left := truncated((sight.low-mean)/sd, (sight.high-mean)/sd)
	u.variance = variance / (1 - left)
	u.noise = math.Sqrt(u.variance - variance)
	u.value = mean + shift*sd/(1-left)
	return u, left < 1-1e-6
}

// truncated returns the mean and the variance of a standard normal value in [low, high].
func truncated(low, high float64) (mean, variance float64) {
	const far = 8     // beyond it the law is exponential, and beside its end
	if low+high > 0 { // the lower tail keeps its digits
		mean, variance = truncated(-high, -low)
		return -mean, variance
	}
	if high < -far {
		return high + 1/high, 1 / (high * high)
	}
	low, high = max(low, -2*far), min(high, 2*far)
	mass := distuv.UnitNormal.CDF(high) - distuv.UnitNormal.CDF(low)
	atLow, atHigh := distuv.UnitNormal.Prob(low)/mass, distuv.UnitNormal.Prob(high)/mass
	mean = atLow - atHigh
	return mean, max(0, 1+low*atLow-high*atHigh-mean*mean)
}

// apply sets the gain, and updates the state's mean and covariance.
func (u *update) apply(state []float64, covariance *mat.Dense, scratch []float64) {
	copy(scratch, covariance.RawRowView(u.column))
	floats.ScaleTo(u.gain, 1/u.variance, scratch)
	floats.AddScaled(state, u.value-state[u.column], u.gain)
	for i, c := range scratch {
		floats.AddScaled(covariance.RawRowView(i), -c, u.gain)
	}
}

// addProduct adds m x to dst.
func addProduct(dst []float64, m *mat.Dense, x []float64) {
	for i := range dst {
		dst[i] += floats.Dot(m.RawRowView(i), x)
	}
}

// advance sets state to F state + G push.
func (s *Smoother) advance(state, scratch, push []float64) {
	clear(scratch)
	addProduct(scratch, s.transition, state)
	addProduct(scratch, s.entry, push)
	copy(state, scratch)
}

// draw fills dst with the coordinates of the pass's first rows, and returns the state at the last of them.
//
// A path is drawn with no regard to the values, and is filtered towards them. Going back then shows how each of its
// pushes must change for it to meet them all.
func (p *pass) draw(dst []float64, rng *rand.Rand) []float64 {
	first, scratch := slices.Clone(p.start), make([]float64, p.size)
	if !p.known {
		addProduct(first, p.priorRoot, random.Normals(scratch, rng))
	}
	state, pushes := slices.Clone(first), slices.Clone(p.drifts)
	var surprises []float64 // innovations over their variances
	for t, updates := range p.updates {
		if push := pushes[t*p.width:][:p.width]; t > 0 {
			addProduct(push, p.noiseRoot, random.Normals(scratch[:p.width], rng))
			p.advance(state, scratch, push)
		}
		for _, u := range updates {
			innovation := u.value - state[u.column]
			if u.noise > 0 {
				innovation += u.noise * rng.NormFloat64()
			}
			floats.AddScaled(state, innovation, u.gain)
			surprises = append(surprises, innovation/u.variance)
		}
	}
	if pull := p.smooth(pushes, surprises); !p.known {
		addProduct(first, p.prior, pull)
	}
	state = first
	for t := range len(dst) / p.width {
		if t > 0 {
			p.advance(state, scratch, pushes[t*p.width:][:p.width])
		}
		// The path meets each point but for rounding, which must not build up. The filter's own gain damps it, where
		// moving that one coordinate would amplify it among columns that are nearly tied.
		for _, u := range p.updates[t] {
			if u.noise == 0 {
				floats.AddScaled(state, u.value-state[u.column], u.gain)
			}
		}
		copy(dst[t*p.width:], state[:p.width])
	}
	return state
}

// smooth goes back through the rows with r, the gradient of the log density of all later values by the state. It
// adds Q Gᵀ r to each push, and returns r at the first row.
func (p *pass) smooth(pushes, surprises []float64) []float64 {
	r, earlier, byPush := make([]float64, p.size), make([]float64, p.size), make([]float64, p.width)
	for t, updates := range slices.Backward(p.updates) {
		for _, u := range slices.Backward(updates) {
			last := len(surprises) - 1
			r[u.column] += surprises[last] - floats.Dot(u.gain, r)
			surprises = surprises[:last]
		}
		if t == 0 {
			break
		}
		clear(byPush)
		for i, pull := range r {
			floats.AddScaled(byPush, pull, p.entry.RawRowView(i))
		}
		addProduct(pushes[t*p.width:][:p.width], p.noise, byPush)
		clear(earlier)
		addProduct(earlier, p.transposed, r)
		r, earlier = earlier, r
	}
	return r
}

// A Law is that of the missing values of some rows. Goroutines may share it.
type Law struct {
	rows  Run
	seen  []sighting
	first *pass
}

// Given returns the law of the NaNs among some rows, which it keeps and does not change.
func (s *Smoother) Given(rows Run) *Law {
	seen := s.sightings(rows.Values, rows.Begin)
	for at := range seen {
		if s.isClosed(at, rows.Begin) {
			seen[at] = sighting{}
		}
	}
	return &Law{rows: rows, seen: seen, first: s.filter(s.window(seen), rows.Begin, nil)}
}

// window returns as many of some sightings as one pass can take.
func (s *Smoother) window(seen []sighting) []sighting {
	const fewest = 32 // rows
	return seen[:min(len(seen), max(storedGains/s.size/s.width, fewest)*s.width)]
}

// Draw returns the rows with a draw in place of each NaN, and the coordinates of all values.
// Rows that need several passes keep three quarters of each, and look ahead through the rest.
func (l *Law) Draw(rng *rand.Rand) (rows, coordinates []float64) {
	coordinates = make([]float64, len(l.seen))
	for p, at := l.first, 0; ; {
		if at+len(p.drifts) == len(l.seen) {
			p.draw(coordinates[at:], rng)
			return p.fill(l.rows.Values, coordinates, l.rows.Begin), coordinates
		}
		kept := len(p.updates) * 3 / 4
		state := p.draw(coordinates[at:][:kept*p.width], rng)
		at += (kept - 1) * p.width
		p = p.filter(p.window(l.seen[at:]), l.rows.Begin+float64(at/p.width), state)
	}
}
