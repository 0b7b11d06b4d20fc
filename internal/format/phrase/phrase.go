// Package phrase words counts for messages.
package phrase

import (
	"fmt"
	"strconv"
	"strings"
)

// Count returns "1 trajectory", "2 trajectories" and so on, for a regular noun.
func Count(n int, noun string) string {
	stem, endsInY := strings.CutSuffix(noun, "y")
	afterVowel := strings.LastIndexAny(stem, "aeiou") == len(stem)-1
	if n != 1 && endsInY && !afterVowel {
		noun = stem + "ies"
	} else if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Some lists the first few items, and counts the rest.
func Some(items []string) string {
	const most = 5
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
