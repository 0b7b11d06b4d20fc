package lanes

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

type quick struct{}

func (*quick) Map(_, _, _ []float64) {}

func (q *quick) InLanes(self FlowMap, _ int) Map {
	if self != FlowMap(q) {
		return nil
	}
	return q.Map
}

func TestOnlyThePartItselfGetsItsFastPath(t *testing.T) {
	assert.NotNil(t, MapOf(&quick{}, 16))
	assert.Nil(t, MapOf(struct{ *quick }{&quick{}}, 16), "what embeds it may override Map")
	assert.Nil(t, MapOf(struct{ FlowMap }{&quick{}}, 16), "it offers none")
}
