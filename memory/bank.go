package memory

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Bank is a set of filters m ← ρ m + Δx, one for each pole ρ and component.
//
// The paper's poles are exp(-λ Δt), which are positive. A smooth signal's best
// predictor also needs a negative pole, and an oscillation a complex one, which
// stands for its conjugate too and takes two values of m.
//
// m holds the real poles' filters first, pole by pole, and then the real and
// imaginary parts of the complex ones'. A Bank is immutable.
type Bank struct {
	reals      []float64
	pairs      []complex128
	burnIn     int
	components int  // how many leading components are filtered; 0 for all
	rectified  bool // filters max(Δx, 0)
}

// NewBank returns the bank with these poles, which must lie inside the unit circle.
func NewBank(poles ...complex128) (*Bank, error) {
	b := &Bank{}
	for _, pole := range poles {
		switch {
		case !(cmplx.Abs(pole) < 1):
			return nil, fmt.Errorf("the pole %g is not inside the unit circle, so its filter would never forget: "+
				"give a smaller one, or a faster rate", pole)
		case imag(pole) == 0:
			b.reals = append(b.reals, real(pole))
		default:
			b.pairs = append(b.pairs, pole)
		}
	}
	return b.ForgetTo(0.03), nil
}

// LogSpacedRates returns k rates from low to high in geometric progression, or
// their geometric mean if k is 1.
func LogSpacedRates(k int, low, high float64) []float64 {
	rates := make([]float64, max(k, 0))
	for i := range rates {
		position := 0.5
		if k > 1 {
			position = float64(i) / float64(k-1)
		}
		rates[i] = low * math.Pow(high/low, position)
	}
	return rates
}

// LogSpaced returns the paper's bank for data sampled every step: k filters at
// [LogSpacedRates], which are per unit of time.
func LogSpaced(step float64, k int, low, high float64) (*Bank, error) {
	switch {
	case !(step > 0):
		return nil, fmt.Errorf("the step is %g: give the positive time between two rows", step)
	case k < 1 || k > 1000:
		return nil, fmt.Errorf("a bank of %d filters cannot be built: give from 1 to 1000", k)
	case !(low > 0 && low <= high) || math.IsInf(high, 0) || low == high && k > 1:
		return nil, fmt.Errorf("the band [%g, %g] cannot hold %d filters: give two different positive rates, "+
			"the lower first", low, high, k)
	}
	var poles []complex128
	for _, rate := range LogSpacedRates(k, low, high) {
		poles = append(poles, complex(math.Exp(-rate*step), 0))
	}
	return NewBank(poles...)
}

// ForgetTo returns the bank whose burn-in lets the slowest filter's start decay
// to the fraction delta, the paper's δ. The default is 0.03; at 1 or more there is no burn-in.
func (b *Bank) ForgetTo(delta float64) *Bank {
	changed := *b
	changed.burnIn = 0
	for _, pole := range b.Poles() {
		if steps := math.Log(delta) / math.Log(cmplx.Abs(pole)); delta < 1 {
			changed.burnIn = max(changed.burnIn, 1, int(math.Ceil(min(steps, math.MaxInt32))))
		}
	}
	return &changed
}

// Leading returns the bank that filters only the first n components of the state.
func (b *Bank) Leading(n int) *Bank {
	changed := *b
	changed.components = max(n, 0)
	return &changed
}

// Rectified returns the bank that filters the positive part of each increment.
// Beside a linear bank it tells a new pulse from a decay, and calm from turmoil.
func (b *Bank) Rectified() *Bank {
	changed := *b
	changed.rectified = true
	return &changed
}

// IsRectified reports whether the bank came from [Bank.Rectified].
func (b *Bank) IsRectified() bool { return b.rectified }

// Poles returns the poles in the order of m.
func (b *Bank) Poles() []complex128 {
	poles := make([]complex128, len(b.reals), len(b.reals)+len(b.pairs))
	for i, pole := range b.reals {
		poles[i] = complex(pole, 0)
	}
	return append(poles, b.pairs...)
}

func (b *Bank) filtered(dim int) int {
	if b.components > 0 {
		return min(dim, b.components)
	}
	return dim
}

// Size returns the length of m.
func (b *Bank) Size(dim int) int { return (len(b.reals) + 2*len(b.pairs)) * b.filtered(dim) }

// BurnIn returns the steps set by [Bank.ForgetTo].
func (b *Bank) BurnIn() int { return b.burnIn }

// Update advances every filter. Products are rounded before they are added, as they are in lanes.
func (b *Bank) Update(m, previous, current []float64) {
	dim := b.filtered(len(current))
	for j, x := range current[:dim] {
		drive := x - previous[j]
		if b.rectified {
			drive = max(drive, 0)
		}
		drive += kernel.Negligible
		at := j
		for _, pole := range b.reals {
			m[at] = float64(pole*m[at]) + drive
			at += dim
		}
		for _, pole := range b.pairs {
			kernel.RotateOne(&m[at], &m[at+dim], pole, drive)
			at += 2 * dim
		}
	}
}

func init() { codec.Builtin("bank", encodeBank, decodeBank) }

func encodeBank(b *Bank) (codec.Part, error) {
	poles := npy.Array{Shape: []int{len(b.Poles()), 2}}
	for _, pole := range b.Poles() {
		poles.Data = append(poles.Data, real(pole), imag(pole))
	}
	sizes := map[string]int{"poles": poles.Shape[0], "burn_in": b.burnIn, "components": b.components, "rectified": 0}
	if b.rectified {
		sizes["rectified"] = 1
	}
	return codec.Part{Sizes: sizes, Arrays: map[string]npy.Array{"poles": poles}}, nil
}

func decodeBank(p codec.Part) (*Bank, error) {
	count, errCount := p.Size("poles", 0, maxStoredSize)
	stored, errPoles := p.Array("poles", count, 2)
	burnIn, errBurnIn := p.Size("burn_in", 0, math.MaxInt32)
	components, errComponents := p.Size("components", 0, maxStoredSize)
	rectified, errRectified := p.Size("rectified", 0, 1)
	if err := errors.Join(errCount, errPoles, errBurnIn, errComponents, errRectified); err != nil {
		return nil, err
	}
	var poles []complex128
	for parts := range slices.Chunk(stored.Data, 2) {
		poles = append(poles, complex(parts[0], parts[1]))
	}
	b, err := NewBank(poles...)
	if err != nil {
		return nil, err
	}
	b.burnIn, b.components, b.rectified = burnIn, components, rectified == 1
	return b, nil
}
