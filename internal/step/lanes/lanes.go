// Package lanes is how the engine gets the built-in parts' fastest path, which steps a
// simulator in each lane of a vector.
//
// Its functions are the parts' plain methods on transposed data: value k of simulator i is
// at k*count + i, where count is a multiple of kernel.Unit. Each lane gets the very bits
// that the part gives for one row. A function belongs to one goroutine.
//
// A part offers the path by an optional InLanes method. That is given the part which the engine holds, and
// declines unless it is the receiver itself: a type that embeds one of ours may override anything.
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
	// A FlowMap is a flow.Map.
	FlowMap interface {
		Map(dst, condition, latent []float64)
	}
)

// UpdateOf returns a memory's function for count lanes of a signal of dim channels, or nil if it has none.
func UpdateOf(m Memory, dim, count int) Update {
	if fast, ok := m.(interface {
		InLanes(self Memory, dim, count int) Update
	}); ok {
		return fast.InLanes(m, dim, count)
	}
	return nil
}

// ConditionOf returns a conditioner's function for count lanes, or nil if it has none. It also takes a count of 1, and
// then needs a dst that is padded by kernel.Pad64.
func ConditionOf(c Conditioner, count int) Condition {
	if fast, ok := c.(interface {
		InLanes(self Conditioner, count int) Condition
	}); ok {
		return fast.InLanes(c, count)
	}
	return nil
}

// MapOf returns a flow map's function for count lanes, or nil if it has none.
func MapOf(f FlowMap, count int) Map {
	if fast, ok := f.(interface {
		InLanes(self FlowMap, count int) Map
	}); ok {
		return fast.InLanes(f, count)
	}
	return nil
}

// A Lone is a flow map's path for one simulator. Its Map also reports whether the condition was a usual one.
// The condition must have the capacity of kernel.Pad64.
type Lone interface {
	Map(dst, condition, latent []float64) (usual bool)
}

// LoneOf returns a flow map's path for one simulator, or nil if it has none whose usual conditions all lie between
// low and high.
func LoneOf(f FlowMap, low, high []float64) Lone {
	if fast, ok := f.(interface {
		Alone(self FlowMap, low, high []float64) Lone
	}); ok {
		return fast.Alone(f, low, high)
	}
	return nil
}
