// Package colname resolves what a user calls a column: a number from 1, or a name with or without its unit.
package colname

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

var unitSuffix = pattern.New(`^(.*?\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])$`)

// Bare returns a column's name without the unit in brackets that may end it, and that unit.
func Bare(name string) (bare, unit string) {
	if m := unitSuffix.FindStringSubmatch(name); m != nil {
		return m[1], m[2] + m[3]
	}
	return name, ""
}

// Default returns the name of a column that has none: x1 for index 0, and so on.
func Default(index int) string { return fmt.Sprint("x", index+1) }

// Find resolves a number from 1 or a name.
func Find(names []string, reference string) (int, error) {
	if j, ok := Number(reference, len(names)); ok {
		return j, nil
	}
	return FindName(names, reference)
}

// Number returns the index that a number from 1 refers to, if the reference is one and there are that many columns.
func Number(reference string, columns int) (index int, ok bool) {
	n, err := strconv.Atoi(strings.TrimSpace(reference))
	return n - 1, err == nil && n >= 1 && n <= columns
}

// FindName resolves a name. An exact one wins over one in another letter case,
// and that over one that matches without its unit.
func FindName(names []string, reference string) (int, error) {
	reference = strings.TrimSpace(reference)
	withoutUnit := func(name, reference string) bool {
		bare, _ := Bare(name)
		return strings.EqualFold(bare, reference)
	}
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b },
		strings.EqualFold, withoutUnit} {
		var found []int
		for j, name := range names {
			if name != "" && same(name, reference) {
				found = append(found, j)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("columns %d and %d are both called %q: give a number",
				found[0]+1, found[1]+1, reference)
		}
	}
	return 0, fmt.Errorf("there is no column %q: give a number from 1 to %d, or one of %q",
		reference, len(names), names[:min(len(names), 20)])
}
