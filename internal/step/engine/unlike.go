package engine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/random"
)

// Unlike names a part that computes otherwise in other parts of the same sizes, or returns "". It tries each on the
// arguments of some steps from a state.
func (p *Parts) Unlike(other *Parts, from State) (part string) {
	const (
		steps = 32
		// tolerance lets an encoding keep single precision.
		tolerance = 1e-5
	)
	differ := func(a, b []float64) bool { return Finite(a...) && !floats.EqualApprox(a, b, tolerance) }
	size, dim := p.Flow.Dims()
	if otherSize, _ := other.Flow.Dims(); otherSize != size || other.Memory.Size(p.Dim()) != len(from.Memory) {
		return "memory or conditioner"
	}
	if other.Memory.BurnIn() != p.Memory.BurnIn() {
		return "memory"
	}
	b := p.NewBlock(1)
	b.Set(0, from)
	b.Normals[0] = random.New(1, 0)
	condition, latent, z, otherZ := make([]float64, size), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for step := 0; step < steps && b.Errs[0] == nil; step++ {
		before := b.View(0).Clone()
		b.StepOne(0, random.Normals(latent, b.Normals[0]))
		after, kept := b.View(0), slices.Clone(before.Memory)
		p.Memory.Update(kept, before.Signal, after.Signal)
		other.Memory.Update(before.Memory, before.Signal, after.Signal)
		other.Conditioner.Condition(condition, after.Signal, after.Memory)
		p.Flow.Map(z, b.one.condition, latent)
		other.Flow.Map(otherZ, b.one.condition, latent)
		switch {
		case differ(kept, before.Memory):
			return "memory"
		case differ(b.one.condition, condition):
			return "conditioner"
		case differ(z, otherZ):
			return "flow map"
		}
	}
	return ""
}
