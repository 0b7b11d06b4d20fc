package seam

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// A part's methods are small enough to be inlined, and say which type wrote them.
type part interface {
	Map() string
	Batch() string
}

type base struct{}

func (base) Map() string   { return "base" }
func (base) Batch() string { return "base" }

type pointerBase struct{ name string }

func (p *pointerBase) Map() string   { return p.name }
func (p *pointerBase) Batch() string { return p.name }

type overrides struct{ base }

func (overrides) Map() string { return "overrides" }

type overridesByPointer struct{ pointerBase }

func (*overridesByPointer) Map() string { return "overridesByPointer" }

type overridesBoth struct{ *pointerBase }

func (overridesBoth) Map() string   { return "both" }
func (overridesBoth) Batch() string { return "both" }

type delegatesBoth struct{ base }

func (d *delegatesBoth) Map() string   { return d.base.Map() }
func (d *delegatesBoth) Batch() string { return d.base.Batch() }

type speedsUp struct{ overrides }

func (speedsUp) Batch() string { return "overrides" }

type overridesInterface struct{ part }

func (overridesInterface) Map() string { return "overridesInterface" }

type plainAlone struct{}

func (plainAlone) Map() string { return "plainAlone" }

type genericOverride[T any] struct{ base }

func (genericOverride[T]) Map() string { return "generic" }

type genericBoth[T any] struct{ base }

func (genericBoth[T]) Map() string    { return "generic" }
func (*genericBoth[T]) Batch() string { return "generic" }

type (
	wraps              struct{ base }
	wrapsInterface     struct{ part }
	wrapsOverride      struct{ *overrides }
	wrapsBoth          struct{ overridesBoth }
	genericWrap[T any] struct{ overrides }
	chain              struct {
		*chain
		overrides
	}
	siblings struct {
		wraps
		plainAlone
	}
)

func TestFastStandsForPlainExactlyWhenTheyAgree(t *testing.T) {
	named := &pointerBase{"named"}
	for _, p := range []part{
		base{}, &base{}, named, wraps{}, &wraps{}, struct{ *pointerBase }{named},
		overrides{}, &overrides{}, &overridesByPointer{}, struct{ overrides }{},
		overridesBoth{named}, &overridesBoth{named}, &delegatesBoth{}, speedsUp{}, wrapsBoth{},
		wrapsOverride{&overrides{}}, struct{ wrapsOverride }{wrapsOverride{&overrides{}}},
		overridesInterface{named}, wrapsInterface{named}, wrapsInterface{overrides{}},
		wrapsInterface{&wrapsInterface{speedsUp{}}}, wrapsInterface{&wrapsInterface{&overridesByPointer{}}},
		siblings{}, chain{chain: nil},
		genericOverride[int]{}, &genericOverride[string]{}, &genericBoth[int]{base{}}, genericWrap[int]{},
	} {
		assert.Equal(t, p.Batch() == p.Map(), StandsFor(p, "Batch", "Map"), "%#v", p)
	}
}

func TestHollowPartsHaveNoFastPath(t *testing.T) {
	for _, p := range []part{(*wraps)(nil), wrapsInterface{}, struct{ *wraps }{}} {
		assert.False(t, StandsFor(p, "Batch", "Map"), "%#v", p)
	}
}

func TestIsNil(t *testing.T) {
	for _, missing := range []any{nil, (*base)(nil), (func())(nil)} {
		assert.True(t, IsNil(missing), "%T", missing)
	}
	for _, present := range []any{base{}, &base{}, []int(nil), 0} {
		assert.False(t, IsNil(present), "%T", present)
	}
}
