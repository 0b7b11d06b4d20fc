package seam

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// A part's methods are small enough to be inlined, and say which type wrote them.
type part interface {
	Plain() string
	Fast() string
}

type base struct{}

func (base) Plain() string { return "base" }
func (base) Fast() string  { return "base" }

type pointerBase struct{ name string }

func (p *pointerBase) Plain() string { return p.name }
func (p *pointerBase) Fast() string  { return p.name }

type overrides struct{ base }

func (overrides) Plain() string { return "overrides" }

type overridesByPointer struct{ pointerBase }

func (*overridesByPointer) Plain() string { return "overridesByPointer" }

type overridesBoth struct{ *pointerBase }

func (overridesBoth) Plain() string { return "both" }
func (overridesBoth) Fast() string  { return "both" }

type delegatesBoth struct{ base }

func (d *delegatesBoth) Plain() string { return d.base.Plain() }
func (d *delegatesBoth) Fast() string  { return d.base.Fast() }

type speedsUp struct{ overrides }

func (speedsUp) Fast() string { return "overrides" }

type overridesInterface struct{ part }

func (overridesInterface) Plain() string { return "overridesInterface" }

type plainAlone struct{}

func (plainAlone) Plain() string { return "plainAlone" }

type genericOverride[T any] struct{ base }

func (genericOverride[T]) Plain() string { return "generic" }

type genericBoth[T any] struct{ base }

func (genericBoth[T]) Plain() string { return "generic" }
func (*genericBoth[T]) Fast() string { return "generic" }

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
		assert.Equal(t, p.Fast() == p.Plain(), StandsFor(p, "Fast", "Plain"), "%#v", p)
	}
}

func TestHollowPartsHaveNoFastPath(t *testing.T) {
	for _, p := range []part{(*wraps)(nil), wrapsInterface{}, struct{ *wraps }{}} {
		assert.False(t, StandsFor(p, "Fast", "Plain"), "%#v", p)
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
