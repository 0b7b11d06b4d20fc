package engine

import (
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/random"
)

// A Posterior is what a short record leaves unknown of the linear mean. Each simulator draws its own errors δ of the
// coefficients, and adds δ · (1, c) to each component of the flow map's output.
//
// For that, the condition c is held to its range in the data. So the sum is bounded, and no draw can make a stable
// model diverge.
type Posterior struct {
	Low, High  []float64
	Components []Errors
	// Mix is the lower triangular root of the noise's correlations. The components' ξ are correlated by it, entry
	// by entry, as the errors of regressions on the same conditions are.
	Mix *mat.Dense
}

// Errors are the law of one component's δ, which is Root ξ for standard normal ξ.
type Errors struct {
	// Reads are the conditions that have a coefficient. The constant comes before them.
	Reads []int
	Root  *mat.Dense // square
}

func (p *Posterior) validate(size, dim int) error {
	valid := len(p.Low) == size && len(p.High) == size && len(p.Components) == dim && p.Mix.RawMatrix().Rows == dim
	for _, c := range p.Components {
		rows, columns := c.Root.Dims()
		outside := slices.ContainsFunc(c.Reads, func(k int) bool { return k < 0 || k >= size })
		valid = valid && rows == 1+len(c.Reads) && columns == rows && !outside
	}
	if !valid {
		return errors.New("the law of the coefficients does not fit the flow map")
	}
	return nil
}

// count returns the number of coefficients, which is 0 for no posterior.
func (p *Posterior) count() (n int) {
	if p == nil {
		return 0
	}
	for _, c := range p.Components {
		n += 1 + len(c.Reads)
	}
	return n
}

// draw sets dst to the errors that a seed stands for. The seed 0 stands for none.
func (p *Posterior) draw(dst []float64, seed uint64) {
	clear(dst)
	if seed == 0 {
		return
	}
	longest := 0
	for _, c := range p.Components {
		longest = max(longest, 1+len(c.Reads))
	}
	normals := random.Normals(make([]float64, longest*len(p.Components)), random.New(seed, 0))
	for k, c := range p.Components {
		n := 1 + len(c.Reads)
		xi := make([]float64, n)
		for j, weight := range p.Mix.RawRowView(k)[:k+1] {
			floats.AddScaled(xi, weight, normals[j*longest:][:n])
		}
		for i := range n {
			dst[i] = floats.Dot(c.Root.RawRowView(i), xi)
		}
		dst = dst[n:]
	}
}

// add adds a simulator's errors to its output. The values of that and of the condition lie step apart.
func (p *Posterior) add(output, condition, errs []float64, step int) {
	for i, c := range p.Components {
		sum := errs[0]
		for k, read := range c.Reads {
			sum += float64(errs[1+k] * min(max(condition[read*step], p.Low[read]), p.High[read]))
		}
		output[i*step] += sum
		errs = errs[1+len(c.Reads):]
	}
}

// NewCoefficients returns a value for [Counts.Coefficients]. It takes a draw only if the parts have a posterior.
func (p *Parts) NewCoefficients(rng *rand.Rand) uint64 {
	if p.Posterior == nil {
		return 0
	}
	return rng.Uint64() | 1
}

// addErrors adds member i's errors to its output, if the parts have a posterior.
func (b *Block) addErrors(i int, output, condition []float64, step int) {
	if b.errorCount > 0 {
		b.Posterior.add(output, condition, rowOf(b.coefficients, i, b.errorCount), step)
	}
}

// Store returns the posterior's stored form.
func (p *Posterior) Store() codec.Part {
	var reads [][]int
	var roots []float64
	for _, c := range p.Components {
		reads = append(reads, c.Reads)
		roots = append(roots, mat.DenseCopyOf(c.Root).RawMatrix().Data...)
	}
	return codec.Part{Kind: "posterior", Arrays: map[string]npy.Array{
		"low": codec.Vector(p.Low), "high": codec.Vector(p.High),
		"reads": codec.Lists(reads), "roots": codec.Vector(roots),
		"mix": {Shape: []int{len(reads), len(reads)}, Data: p.Mix.RawMatrix().Data},
	}}
}

// RestorePosterior is the inverse of [Posterior.Store].
func RestorePosterior(part codec.Part) (*Posterior, error) {
	low, errLow := part.Array("low", -1)
	high, errHigh := part.Array("high", -1)
	reads, errReads := part.Lists("reads", len(low.Data))
	roots, errRoots := part.Array("roots", -1)
	mix, errMix := part.Array("mix", len(reads), len(reads))
	if err := errors.Join(errLow, errHigh, errReads, errRoots, errMix); err != nil {
		return nil, err
	}
	if len(reads) == 0 {
		return nil, errors.New("the posterior has no component")
	}
	p, rest := &Posterior{Low: low.Data, High: high.Data, Mix: mat.NewDense(len(reads), len(reads), mix.Data)}, roots.Data
	for _, own := range reads {
		n := 1 + len(own)
		if len(rest)/n < n {
			return nil, errors.New("the posterior's roots are cut short")
		}
		p.Components = append(p.Components, Errors{Reads: own, Root: mat.NewDense(n, n, rest[:n*n])})
		rest = rest[n*n:]
	}
	return p, nil
}
