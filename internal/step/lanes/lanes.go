// Package lanes is how the engine gets the built-in parts' fastest path, which steps a
// simulator in each lane of a vector.
//
// Its functions are the parts' plain methods on transposed data: value k of simulator i is
// at k*count + i, where count is a multiple of kernel.Unit. Each lane gets the very bits
// that the part gives for one row. A function belongs to one goroutine.
//
// The path is no part of the public API, so packages memory and flowmap hand it over here,
// as they are initialized. They go by a part's exact type: one that embeds ours may override anything.
package lanes

type (
	// An Update is a memory's Update.
	Update func(m, previous, current []float64)
	// A Condition is a conditioner's Condition.
	Condition func(dst, x, m []float64)
	// A Map is a flow map's Map.
	Map func(dst, conditions, latents []float64)
)

// These stand for the public interfaces, whose packages import this one.
type (
	// A Memory is a memory.MemoryModel.
	Memory interface {
		Update(m, previous, current []float64)
	}
	// A Conditioner is a memory.Conditioner.
	Conditioner interface{ Condition(dst, x, m []float64) }
	// A FlowMap is a flowmap.FlowMap.
	FlowMap interface {
		Map(dst, condition, latent []float64)
	}
)

// Each of these returns a part's function for count lanes, or nil if it has none. dim is the size of the signal.
var (
	UpdateOf    func(m Memory, dim, count int) Update
	ConditionOf func(c Conditioner, count int) Condition
	MapOf       func(f FlowMap, count int) Map
)
