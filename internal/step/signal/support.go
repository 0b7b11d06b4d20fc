package signal

import (
	"errors"
	"math"
	"slices"
)

// A Support is the values that a column can take, beyond what its kind says. A step is drawn
// as a continuous latent value, and the support then turns that into a value that can exist.
type Support struct {
	// Low and High are walls, or infinite. A latent beyond one is reflected, which keeps the
	// density beside it, or on a grid it goes to the last point.
	Low, High float64
	// Spacing, if not 0, is that of a grid through Origin.
	Spacing, Origin float64
	// Warp, if it has knots, takes the place of the column's transform.
	Warp Warp
	// Step is a change that carries mass, as where a store is drawn down steadily, or a price stays put.
	// Any latent within Reach of that change stands for it. A Reach of 0 is none.
	Step, Reach float64
}

// Unlimited returns the support that allows every value.
func Unlimited() Support { return Support{Low: math.Inf(-1), High: math.Inf(1)} }

// IsUnlimited reports whether the support leaves every latent as it is.
func (s Support) IsUnlimited() bool {
	return math.IsInf(s.Low, -1) && math.IsInf(s.High, 1) && s.Spacing == 0 && s.Warp.Values == nil &&
		s.Reach == 0
}

// HasCells reports whether some value stands for a whole interval of latents.
func (s Support) HasCells() bool { return s.Spacing > 0 || s.Reach > 0 || len(s.Warp.Atoms()) > 0 }

// Ends returns the least and the greatest value that can come: a wall, or an atom at the warp's end.
func (s Support) Ends() (low, high float64) {
	low, high = s.Low, s.High
	if values := s.Warp.Values; values != nil {
		last := len(values) - 1
		if values[0] == values[1] {
			low = max(low, values[0])
		}
		if values[last] == values[last-1] {
			high = min(high, values[last])
		}
	}
	return low, high
}

// Knows reports whether a value is one that the support can take, and no more than half its warp's span beyond that.
func (s Support) Knows(x float64) bool {
	low, high := s.Ends()
	if knots := s.Warp.Values; knots != nil {
		margin := (knots[len(knots)-1] - knots[0]) / 2
		low, high = max(low, knots[0]-margin), min(high, knots[len(knots)-1]+margin)
	}
	return x >= low && x <= high && (s.Spacing == 0 || math.Abs(math.Remainder(x-s.Origin, s.Spacing)) < s.Spacing/4)
}

// Validate reports whether a stored support can be used.
func (s Support) Validate() error {
	if sum := s.Spacing + s.Origin + s.Step + s.Reach; !(s.Low < s.High) || s.Spacing < 0 || s.Reach < 0 ||
		sum-sum != 0 {
		return errors.New("a support needs walls in rising order, and a finite grid and step")
	}
	return s.Warp.validate()
}

// A snap is a support, made ready to be applied.
type snap struct {
	Support
	// The grid's points are (origin + k spacing) / scale. With whole numbers for those two,
	// each point is the very number that its decimal digits would be read as.
	origin, spacing, scale float64
}

func newSnap(s Support) *snap {
	isWhole := func(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-9*max(1, math.Abs(x)) }
	for scale := 1.0; s.Spacing > 0 && scale <= 1e8; scale *= 10 {
		if s.Spacing*scale > 0.5 && isWhole(s.Spacing*scale) && isWhole(s.Origin*scale) {
			return &snap{
				Support: s, origin: math.Round(s.Origin * scale), spacing: math.Round(s.Spacing * scale), scale: scale,
			}
		}
	}
	return &snap{Support: s, origin: s.Origin, spacing: s.Spacing, scale: 1}
}

func (s *snap) point(k float64) float64 { return (s.origin + s.spacing*k) / s.scale }

// Point returns the grid's point that is k cells from its origin.
func (s Support) Point(k float64) float64 { return newSnap(s).point(k) }

// apply returns the value that a decoded latent stands for.
func (s *snap) apply(x float64) float64 {
	if s.Spacing > 0 {
		x = s.point(math.Round((x - s.Origin) / s.Spacing))
		return min(max(x, s.Low), s.High)
	}
	switch width := s.High - s.Low; {
	case x >= s.Low && x <= s.High:
		return x
	case math.IsInf(width, 1) && x < s.Low:
		return s.Low + (s.Low - x)
	case math.IsInf(width, 1):
		return s.High - (x - s.High)
	default:
		// Back and forth between two walls is a triangle wave.
		return min(s.Low+math.Abs(math.Remainder(x-s.Low, 2*width)), s.High)
	}
}

// A Warp is a transform that is linear between knots, and beyond the ends. It takes a column
// to scores that are nearer to a normal law. A value that has two knots is an atom: every score
// between them stands for it, and if it is at an end, so does every score beyond.
type Warp struct{ Values, Scores []float64 }

func (w Warp) validate() error {
	n := len(w.Values)
	if n == 0 && len(w.Scores) == 0 {
		return nil
	}
	if n < 2 || len(w.Scores) != n || !slices.IsSorted(w.Values) || !slices.IsSorted(w.Scores) ||
		!(w.Scores[0] < w.Scores[1] && w.Scores[n-2] < w.Scores[n-1]) {
		return errors.New("a warp needs two or more knots in rising order, with distinct scores at its ends")
	}
	return nil
}

// Atoms returns the values that carry mass.
func (w Warp) Atoms() (atoms []float64) {
	for k := 1; k < len(w.Values); k++ {
		if w.Values[k] == w.Values[k-1] {
			atoms = append(atoms, w.Values[k])
		}
	}
	return atoms
}

// atomAt returns the first knot of the atom that x counts as, or -1.
func (w Warp) atomAt(x float64) int {
	last := len(w.Values) - 1
	k, _ := slices.BinarySearch(w.Values, min(max(x, w.Values[0]), w.Values[last]))
	if k < last && w.Values[k] == w.Values[k+1] &&
		(x == w.Values[k] || k == 0 && x < w.Values[0] || k+1 == last && x > w.Values[last]) {
		return k
	}
	return -1
}

func (w Warp) encode(_, x float64) float64 { return w.score(x) }

func (w *Warp) score(x float64) float64 {
	if k := w.atomAt(x); k >= 0 {
		return (w.Scores[k] + w.Scores[k+1]) / 2
	}
	return interpolate(w.Values, w.Scores, x)
}

// At returns the score of a value that is no atom, and the warp's slope there.
func (w Warp) At(x float64) (score, slope float64) {
	k := piece(w.Values, x)
	return w.encode(0, x), (w.Scores[k] - w.Scores[k-1]) / (w.Values[k] - w.Values[k-1])
}

func (w Warp) decode(_, score float64) float64 { return interpolate(w.Scores, w.Values, score) }
func (Warp) looksBack() bool                   { return false }

// cell returns the scores that stand for an atom.
func (w Warp) cell(atom float64) (low, high float64) {
	k := w.atomAt(atom)
	low, high = w.Scores[k], w.Scores[k+1]
	if k == 0 {
		low = math.Inf(-1)
	}
	if k+2 == len(w.Scores) {
		high = math.Inf(1)
	}
	return low, high
}

// piece returns the knot that ends the piece for x.
func piece(knots []float64, x float64) int {
	k, _ := slices.BinarySearch(knots, x)
	return min(max(k, 1), len(knots)-1)
}

func interpolate(from, to []float64, x float64) float64 {
	k := piece(from, x)
	return to[k-1] + (to[k]-to[k-1])*(x-from[k-1])/(from[k]-from[k-1])
}
