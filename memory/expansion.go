package memory

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/kernel"
)

// An Expansion is a memory of nonlinear functions of the state. The next step of a
// generalized Langevin equation is linear in the past of x and of the force U′(x), so
// a linear model on an expansion can follow a force that plain filters cannot.
//
// Each of the leading components is mapped from its range [low, high] to u on [-1, 1],
// and expanded in the Legendre polynomials P₁(u) to Pₙ(u). Beyond the range P₁ goes
// on, and the others keep their value at its end, so that nothing explodes.
//
// m has a stretch for each component in turn, and within that for each degree:
// the polynomial's value, and then a bank's filters of its increments. An Expansion is immutable.
type Expansion struct {
	bank      *Bank
	degree    int
	low, high []float64
}

// maxDegree is far above what a record can pin down.
const maxDegree = 32

// NewExpansion returns the expansion of the first len(low) components up to a degree.
// It takes its poles and its burn-in from the bank, which may have no poles.
func NewExpansion(bank *Bank, degree int, low, high []float64) (*Expansion, error) {
	switch {
	case bank == nil:
		return nil, errors.New("an expansion needs a bank: get one from NewBank")
	case bank.rectified || bank.components > 0:
		return nil, errors.New("an expansion filters all its polynomials alike: " +
			"give a bank without Rectified or Leading")
	case degree < 1 || degree > maxDegree:
		return nil, fmt.Errorf("an expansion cannot have degree %d: give from 1 to %d", degree, maxDegree)
	case len(low) == 0 || len(low) != len(high):
		return nil, fmt.Errorf("there are %d lower and %d upper ends: give one of each for every component to expand",
			len(low), len(high))
	}
	for j := range low {
		if !(low[j] < high[j]) || math.IsInf(high[j]-low[j], 0) {
			return nil, fmt.Errorf("component %d has the range [%g, %g]: give finite ends, the lower first",
				j+1, low[j], high[j])
		}
	}
	return &Expansion{bank: bank, degree: degree, low: slices.Clone(low), high: slices.Clone(high)}, nil
}

// Bank returns the bank that filters each polynomial.
func (e *Expansion) Bank() *Bank { return e.bank }

// Degree returns the highest degree.
func (e *Expansion) Degree() int { return e.degree }

// Size returns the length of m.
func (e *Expansion) Size(dim int) int { return min(dim, len(e.low)) * e.degree * (1 + e.bank.Size(1)) }

// BurnIn returns the bank's, and one more step for the values themselves.
func (e *Expansion) BurnIn() int { return min(e.bank.BurnIn(), math.MaxInt32-1) + 1 }

// Update evaluates the polynomials at current, and advances their filters.
func (e *Expansion) Update(m, _, current []float64) {
	size := e.degree * (1 + e.bank.Size(1))
	for j, x := range current[:min(len(current), len(e.low))] {
		value, u := e.place(j, x)
		if e.bank.pairs == nil {
			kernel.Expand(m[j*size:][:size], e.bank.reals, legendre[:2*e.degree], value, u, kernel.Negligible)
		} else {
			e.expandOnPairs(m[j*size:][:size], value, u)
		}
	}
}

// expandOnPairs updates one component's stretch of m, for a bank that has complex poles.
func (e *Expansion) expandOnPairs(m []float64, value, u float64) {
	stride := len(m) / e.degree
	lower, polynomial := 1.0, u
	for n := range e.degree {
		stretch := m[n*stride:][:stride]
		e.bank.Update(stretch[1:], stretch[:1], []float64{value})
		stretch[0] = value
		value = float64(legendre[2*n]*u*polynomial) - float64(legendre[2*n+1]*lower)
		lower, polynomial = polynomial, value
	}
}

// place maps component j's range to [-1, 1]. It returns where x falls, and the nearest point within.
func (e *Expansion) place(j int, x float64) (value, u float64) {
	value = (2*x - e.low[j] - e.high[j]) / (e.high[j] - e.low[j])
	if value > 1 || value < -1 {
		return value, math.Copysign(1, value)
	}
	return value, value
}

// legendre holds a and b of Bonnet's recursion, Pₙ₊₁ = a u Pₙ - b Pₙ₋₁, for each n from 1.
var legendre = func() (factors [2 * maxDegree]float64) {
	for i := range maxDegree {
		n := float64(i + 1)
		factors[2*i] = (2*n + 1) / (n + 1)
		factors[2*i+1] = n / (n + 1)
	}
	return factors
}()

func init() { codec.Builtin("expansion", encodeExpansion, decodeExpansion) }

func encodeExpansion(e *Expansion) (codec.Part, error) {
	bank, err := codec.Encode(e.bank)
	return codec.Part{
		Sizes:  map[string]int{"degree": e.degree},
		Arrays: map[string]npy.Array{"low": codec.Vector(e.low), "high": codec.Vector(e.high)},
		Parts:  []codec.Part{bank},
	}, err
}

func decodeExpansion(p codec.Part) (*Expansion, error) {
	if len(p.Parts) != 1 {
		return nil, fmt.Errorf("the expansion has %d parts where 1 is needed", len(p.Parts))
	}
	bank, errBank := codec.Decode[*Bank](p.Parts[0])
	degree, errDegree := p.Size("degree", 1, maxDegree)
	low, errLow := p.Array("low", -1)
	high, errHigh := p.Array("high", -1)
	if err := errors.Join(errBank, errDegree, errLow, errHigh); err != nil {
		return nil, err
	}
	return NewExpansion(bank, degree, low.Data, high.Data)
}
