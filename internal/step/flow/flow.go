// Package flow has the flow maps as a simulator runs them. Package flowmap documents them for users and trains their
// networks, so a program that only steps a model links no Gorgonia.
package flow

import (
	"reflect"
	"sync"

	"github.com/langevin/langevin/internal/step/seam"
)

// A Map is a flowmap.FlowMap.
type Map interface {
	Dims() (condition, dim int)
	Map(dst, condition, latent []float64)
}

// A BatchFunc maps many rows at once. Each slice holds rows rows, packed. It belongs to one goroutine.
type BatchFunc func(dst, conditions, latents []float64, rows int)

// A Batcher is a map of the library's own.
type Batcher interface {
	Map
	Batch(maxRows int) BatchFunc
}

// Batch returns f's own batch function if that stands for its Map, and otherwise one that goes row by row.
func Batch(f Map, maxRows int) BatchFunc {
	// A flowmap.Batcher's result has a type that cannot be named here.
	if method := reflect.ValueOf(f).MethodByName("Batch"); isBatch(method) && seam.StandsFor(f, "Batch", "Map") {
		batch := method.Call([]reflect.Value{reflect.ValueOf(maxRows)})[0]
		return batch.Convert(reflect.TypeFor[BatchFunc]()).Interface().(BatchFunc)
	}
	size, dim := f.Dims()
	return func(dst, conditions, latents []float64, rows int) {
		for r := range rows {
			f.Map(dst[r*dim:][:dim], conditions[r*size:][:size], latents[r*dim:][:dim])
		}
	}
}

// isBatch reports whether a method, if there is one, has the signature of [Batcher.Batch].
func isBatch(method reflect.Value) bool {
	if !method.IsValid() {
		return false
	}
	t := method.Type()
	return t.NumIn() == 1 && t.In(0) == reflect.TypeFor[int]() &&
		t.NumOut() == 1 && t.Out(0).ConvertibleTo(reflect.TypeFor[BatchFunc]())
}

// A single lends batch functions of one row to callers of Map.
type single struct{ pool sync.Pool }

func (s *single) apply(b Batcher, dst, condition, latent []float64) {
	if size, dim := b.Dims(); len(dst) != dim || len(condition) != size || len(latent) != dim {
		panic("flowmap: a slice has the wrong length")
	}
	batch, ok := s.pool.Get().(*BatchFunc)
	if !ok {
		fresh := b.Batch(1)
		batch = &fresh
	}
	(*batch)(dst, condition, latent, 1)
	s.pool.Put(batch)
}
