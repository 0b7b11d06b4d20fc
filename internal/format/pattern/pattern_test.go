package pattern

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAPatternIsCompiledOnlyWhenItIsUsed(t *testing.T) {
	year := New(`^(\d{4})-`)
	assert.Nil(t, year.compiled)
	assert.Equal(t, []string{"2024-", "2024"}, year.FindStringSubmatch("2024-02"))
	assert.False(t, year.MatchString("24-02"))
	assert.Same(t, year.Regexp(), year.Regexp())
}
