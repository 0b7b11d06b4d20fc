package langevin_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// Trap is a flowmap.FlowMap: Euler's step for an overdamped bead in a harmonic trap.
type Trap struct{ Stiffness, Friction, KT, Step float64 }

func (Trap) Dims() (condition, dim int) { return 1, 1 }

func (t Trap) Map(dst, position, latent []float64) {
	drift := -t.Stiffness * position[0] / t.Friction
	diffusion := t.KT / t.Friction
	dst[0] = drift*t.Step + math.Sqrt(2*diffusion*t.Step)*latent[0]
}

// Compose is the way to plug in a law that is known. Nothing is fitted or
// rescaled: on real stationary columns the flow map sees the state, and gives
// the increment, in the data's own units.
func ExampleCompose_knownLaw() {
	trap := Trap{Stiffness: 0.5, Friction: 1, KT: 2, Step: 0.02}
	model, err := langevin.Compose(trap.Step, []series.Column{{Name: "x"}}, langevin.Parts{FlowMap: trap})
	if err != nil {
		log.Fatal(err)
	}

	paths, err := model.Forecast(nil).Paths(20).Steps(50_000).Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	spread := stat.StdDev(paths.Pooled(0), nil)
	fmt.Printf("spread %.1f, by equipartition %.1f\n", spread, math.Sqrt(trap.KT/trap.Stiffness))
	// Output: spread 2.0, by equipartition 2.0
}
