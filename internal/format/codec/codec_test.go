package codec_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

type gain float64

func (g gain) String() string { return fmt.Sprint("times ", float64(g)) }

func encodeGain(g gain) (codec.Part, error) {
	return codec.Part{Arrays: map[string]npy.Array{"factor": codec.Vector([]float64{float64(g)})}}, nil
}

func decodeGain(p codec.Part) (gain, error) {
	factor, err := p.Array("factor", 1)
	if err != nil {
		return 0, err
	}
	return gain(factor.Data[0]), nil
}

func TestAValueIsStoredByItsDynamicType(t *testing.T) {
	require.NoError(t, codec.Register("gain", encodeGain, decodeGain))
	part, err := codec.Encode[fmt.Stringer](gain(2.5))
	require.NoError(t, err)
	assert.Equal(t, codec.Part{
		Kind: "gain", Arrays: map[string]npy.Array{"factor": {Shape: []int{1}, Data: []float64{2.5}}},
	}, part)

	back, err := codec.Decode[fmt.Stringer](part)
	require.NoError(t, err)
	assert.Equal(t, gain(2.5), back)

	_, err = codec.Decode[float64](part)
	assert.ErrorContains(t, err, `"gain" stands where a float64 belongs`)
	_, err = codec.Decode[gain](codec.Part{Kind: "gain"})
	assert.ErrorContains(t, err, `lacks its array "factor"`)
}

func TestWhatIsNotRegisteredIsUnknown(t *testing.T) {
	_, err := codec.Encode(new(gain))
	assert.ErrorIs(t, err, codec.ErrUnknown)
	_, err = codec.Decode[gain](codec.Part{Kind: "loss"})
	assert.ErrorIs(t, err, codec.ErrUnknown)
}

func TestEachTypeHasOneNameOfItsOwn(t *testing.T) {
	type (
		first  struct{}
		second struct{}
	)
	failing := func(err error) func(first) (codec.Part, error) {
		return func(first) (codec.Part, error) { return codec.Part{}, err }
	}
	replacement := errors.New("the later encoding")
	require.NoError(t, codec.Register("first", failing(nil), nil))
	require.NoError(t, codec.Register("first", failing(replacement), nil))
	assert.ErrorContains(t, codec.Register("other", failing(nil), nil), `already registered as "first"`)
	assert.ErrorContains(t, codec.Register[second]("first", nil, nil), `already registered as "first"`)
	assert.Panics(t, func() { codec.Builtin[second]("first", nil, nil) })
	_, err := codec.Encode(first{})
	assert.ErrorIs(t, err, replacement)
}

func TestArraysAndSizesAreChecked(t *testing.T) {
	part := codec.Part{Sizes: map[string]int{"n": 3}, Arrays: map[string]npy.Array{
		"wide":     {Shape: []int{1, 2}, Data: []float64{4, 5}},
		"empty":    codec.Vector(nil),
		"NaN":      codec.Vector([]float64{1, math.NaN()}),
		"infinite": codec.Vector([]float64{math.Inf(-1)}),
	}}
	for _, c := range []struct {
		name  string
		shape []int
		fits  bool
	}{
		{"wide", []int{1, 2}, true}, {"wide", []int{-1, 2}, true}, {"wide", []int{2, 1}, false},
		{"wide", []int{-1}, false}, {"empty", []int{0}, true}, {"empty", []int{-1}, false},
		{"NaN", []int{2}, false}, {"infinite", []int{1}, false}, {"absent", nil, false},
	} {
		_, err := part.Array(c.name, c.shape...)
		assert.Equal(t, c.fits, err == nil, "%v", c)
	}
	n, err := part.Size("n", 3, 3)
	require.NoError(t, err)
	assert.Equal(t, 3, n)
	for _, bounds := range [][2]int{{0, 2}, {4, 9}} {
		_, err = part.Size("n", bounds[0], bounds[1])
		assert.Error(t, err, "%v", bounds)
	}
	_, err = part.Size("absent", 0, 9)
	assert.Error(t, err)
}
