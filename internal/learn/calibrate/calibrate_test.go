package calibrate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/validate"
)

// problem has data from x ← 0.8 x + noise, and a spline that equals x ← (1 + slope) x + offset + noise.
func problem(t *testing.T, slope, offset float64) (Problem, *flowmap.Spline) {
	data := fixture.ARMA(0.8, 0, 10_000)
	tuples := fixture.Must(memory.Stream{Data: data, Memory: memory.None{}}.Tuples(t.Context(), memory.Full{}, nil))
	base := fixture.Must(flowmap.NewLinear(mat.NewDense(1, 1, []float64{slope}), []float64{offset}, mat.NewSymDense(1, []float64{1})))
	parts := engine.Parts{Layout: signal.NewLayout(data.Columns(), nil), Memory: memory.None{}, Conditioner: memory.Full{}, Unit: []float64{1}}
	return Problem{Parts: parts, Data: data, Horizon: 50, Gain: 2}, fixture.Must(flowmap.NewSpline(base, tuples, []int{8}, 1))
}

func TestJacobianOfTheVarianceEqualsItsClosedForm(t *testing.T) {
	p, spline := problem(t, -0.2, 0)
	targets := fixture.Must(newTargets(t.Context(), p.Data, p.Horizon))
	e := fixture.Must(p.run(t.Context(), targets, spline, 1))
	// The last knob is the log of the noise's width, and the variance goes as its square.
	variance := 1 / 0.36 / (targets.sd[0] * targets.sd[0])
	assert.InEpsilon(t, 2*variance, e.jacobian.At(0, spline.Knobs()-1), 0.1)
	assert.InEpsilon(t, 2, e.fisher.At(spline.Knobs()-1, spline.Knobs()-1), 0.05)
}

func TestCalibrationMendsAWrongMeanAndMemory(t *testing.T) {
	p, spline := problem(t, -0.15, 0.06)
	distance := func(s *flowmap.Spline) float64 {
		p.Parts.Flow = s
		return fixture.Must(validate.NewProfile(t.Context(), p.Data, 20)).Compare(fixture.Must(validate.NewProfile(t.Context(), fixture.Must(p.Parts.Rollouts(t.Context(), p.Data, 20, 10_000, 9, 0)), 20))).Total()
	}
	assert.Less(t, distance(fixture.Must(p.Solve(t.Context(), spline))), distance(spline)/4)
}
