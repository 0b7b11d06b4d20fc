package analysis

import (
	"cmp"
	"encoding/json"

	"github.com/langevin/langevin/physics"
)

// resultJSON is the layout that docs/physics.md describes.
type resultJSON struct {
	Column          string  `json:"column"`
	Source          string  `json:"source"`
	Trajectories    int     `json:"trajectories"`
	Samples         int     `json:"samples"`
	TrainingSamples int     `json:"training_samples,omitempty"`
	Step            float64 `json:"dt"`
	TimeUnit        string  `json:"time_unit,omitempty"`
	KT              float64 `json:"kT"`

	Notes []string `json:"notes"`

	Wait         physics.Estimate      `json:"wait"`
	Barrier      physics.Estimate      `json:"barrier"`
	States       *physics.States       `json:"states,omitempty"`
	Network      *physics.Network      `json:"network,omitempty"`
	Reweighting  *physics.Reweighting  `json:"reweighting,omitempty"`
	Umbrellas    *physics.Umbrellas    `json:"umbrellas,omitempty"`
	LocalMass    physics.Curve         `json:"local_mass,omitzero"`
	Mass         *float64              `json:"mass"`
	MassInterval *physics.Estimate     `json:"mass_interval,omitempty"`
	Noise        *physics.Estimate     `json:"measurement_noise,omitempty"`
	Exponentials *physics.Exponentials `json:"exponentials,omitempty"`

	FreeEnergy     physics.Curve         `json:"free_energy"`
	Blurred        physics.Curve         `json:"blurred_free_energy,omitzero"`
	Potential      physics.Curve         `json:"potential,omitzero"`
	Second         string                `json:"second_column,omitempty"`
	Surface        *physics.Surface      `json:"free_energy_surface,omitempty"`
	Kernel         kernelJSON            `json:"kernel"`
	LocalDiffusion physics.Curve         `json:"local_diffusion,omitzero"`
	LaterDiffusion physics.Curve         `json:"later_diffusion,omitzero"`
	Passages       *physics.Passages     `json:"passages,omitempty"`
	Displacement   *physics.Displacement `json:"displacement"`
}

type kernelJSON struct {
	Time         []float64 `json:"time"`
	Value        []float64 `json:"value"`
	Low          []float64 `json:"low"`
	High         []float64 `json:"high"`
	Integral     []float64 `json:"integral"`
	IntegralLow  []float64 `json:"integral_low"`
	IntegralHigh []float64 `json:"integral_high"`
}

// MarshalJSON writes the layout of "langevin analyze --json". The keys free_energy,
// mass, kernel and wait are always there, with nulls or empty arrays for what could not be had.
func (r *Result) MarshalJSON() ([]byte, error) {
	none := []float64{}
	view := resultJSON{
		Column:          r.Column.Name,
		Source:          "data",
		Trajectories:    r.Trajectories,
		Samples:         r.Samples,
		TrainingSamples: r.TrainingSamples,
		Step:            r.Step,
		TimeUnit:        r.TimeUnit,
		KT:              cmp.Or(r.KT, 1),
		Notes:           append([]string{}, r.Notes...),
		Wait:            unknown(),
		Barrier:         unknown(),
		States:          r.States,
		Network:         r.Network,
		Reweighting:     r.Reweighting,
		Umbrellas:       r.Umbrellas,
		FreeEnergy:      r.FreeEnergy,
		Blurred:         r.Blurred,
		Second:          r.Second.Name,
		Surface:         r.Surface,
		Kernel:          kernelJSON{none, none, none, none, none, none, none},
		LocalDiffusion:  r.LocalDiffusion,
		LaterDiffusion:  r.LaterDiffusion,
		Passages:        r.Passages,
		Displacement:    r.Displacement,
	}
	if r.Simulated {
		view.Source = "model"
	}
	if r.States != nil {
		view.Wait, view.Barrier = r.Wait, r.Barrier
	}
	if r.Passages != nil {
		view.Wait = r.Passages.Wait
	}
	f := r.Friction
	if f != nil {
		view.Mass = &f.Mass.Value
		view.MassInterval = &f.Mass
		view.Potential, view.LocalMass = f.Potential, f.LocalMass
		view.Noise = &f.Noise
		view.Exponentials = &f.Exponentials
		view.Kernel = kernelJSON{
			Time:         f.Kernel.X,
			Value:        f.Kernel.Value,
			Low:          f.Kernel.Low,
			High:         f.Kernel.High,
			Integral:     f.Integral.Value,
			IntegralLow:  f.Integral.Low,
			IntegralHigh: f.Integral.High,
		}
	}
	return json.Marshal(view)
}
