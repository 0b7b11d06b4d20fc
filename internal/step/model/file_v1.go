package model

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/step/engine"
)

// migrate gives a model of format 1 the coverage that its file lacks, from what its flow map kept of the data.
func (m *Model) migrate(flow codec.Part, summary json.RawMessage) error {
	var fit struct {
		Method  string `json:"method"`
		Samples int    `json:"samples"`
	}
	if len(summary) == 0 {
		return nil
	}
	if err := json.Unmarshal(summary, &fit); err != nil || fit.Method == "composed" || fit.Samples < 2 {
		return within("its summary", err)
	}
	size, _ := m.Parts.Flow.Dims()
	// The largest of n normal values is about this many standard deviations.
	extreme := math.Sqrt(2 * math.Log(float64(fit.Samples)))
	coverage := engine.Coverage{Low: make([]float64, size), High: make([]float64, size)}
	for k := range size {
		center, sd := 0.0, 0.0
		low, high := -extreme, extreme
		switch flow.Kind {
		case "spline":
			center = flow.Arrays["center"].Data[k]
			sd = 1 / flow.Arrays["per"].Data[k]
			if guarded := flow.Arrays["high"].Data[k] < math.MaxFloat64; guarded {
				low, high = flow.Arrays["low"].Data[k], flow.Arrays["high"].Data[k]
			}
		case "network":
			center = flow.Arrays["whitening_center"].Data[k]
			sd = spreadBefore(flow, k)
		case "linear":
			sd = 1 // on whitened conditions
		}
		coverage.Low[k], coverage.High[k] = -math.MaxFloat64, math.MaxFloat64
		from, to := center+(low-engine.Margin)*sd, center+(high+engine.Margin)*sd
		if sd > 0 && engine.Finite(from, to) {
			coverage.Low[k], coverage.High[k] = from, to
		}
	}
	// The end of the training data is among the data. If it is not covered, a conditioner of the user's did not whiten.
	if condition, _ := m.Parts.ConditionOf(m.Start); flow.Kind != "linear" || coverage.Covers(condition) {
		m.Parts.Coverage = coverage
	}
	return nil
}

// spreadBefore returns the standard deviation that value k had before a network's whitening W, or 0 if that
// dropped it. The covariance is the inverse of W Wᵀ, so the variance is the squared length of the
// least u with W u = eₖ.
func spreadBefore(network codec.Part, k int) float64 {
	stored := network.Arrays["whitening_weights"]
	weights := mat.NewDense(stored.Shape[0], stored.Shape[1], stored.Data)
	unit := mat.NewVecDense(stored.Shape[0], nil)
	unit.SetVec(k, 1)
	var solution mat.VecDense
	if mat.Norm(weights.RowView(k), 2) == 0 || solution.SolveVec(weights, unit) != nil {
		return 0
	}
	return mat.Norm(&solution, 2)
}
