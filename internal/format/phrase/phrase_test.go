package phrase_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/format/phrase"
)

func TestCountFollowsEnglish(t *testing.T) {
	for singular, plural := range map[string]string{
		"row": "rows", "trajectory": "trajectories", "long one": "long ones", "day": "days", "key": "keys",
	} {
		assert.Equal(t, "0 "+plural, phrase.Count(0, singular))
		assert.Equal(t, "1 "+singular, phrase.Count(1, singular))
		assert.Equal(t, "21 "+plural, phrase.Count(21, singular))
	}
}
