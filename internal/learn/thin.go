package learn

import "github.com/langevin/langevin/memory"

// thinned returns the rule that keeps one in every so many of a stream's tuples.
// The count runs on from one trajectory to the next, so that short ones get their share.
func thinned(stream memory.Stream, every int) func(trajectory, row int) bool {
	burnIn := stream.Memory.BurnIn()
	before := make([]int, stream.Data.Len())
	for i := 1; i < len(before); i++ {
		before[i] = before[i-1] + max(0, stream.Data.Rows(i-1)-1-burnIn)
	}
	return func(trajectory, row int) bool {
		if row < burnIn {
			return false
		}
		// One tuple of each group is kept. Its place moves on by the golden ratio from group
		// to group, or runs of equal length could all give up the same row.
		position := before[trajectory] + row - burnIn
		group := uint64(position / every)
		place := (group * 0x9e3779b97f4a7c15 >> 32) * uint64(every) >> 32
		return position%every == int(place)
	}
}
