package parallel

import "context"

// Turns is [For] for a few long jobs of about equal length. Three of those would leave one of two cores idle
// for half of the time, so more are begun than there are cores. At most limit run at any time. A job
// calls pause every now and then, to let the one that has waited longest take its place.
func Turns(ctx context.Context, limit, jobs int, job func(i int, pause func()) error) error {
	workers := Workers(limit, jobs)
	cores := make(chan struct{}, workers)
	begun := workers
	for begun < min(jobs, 2*workers) && jobs%begun != 0 && jobs%begun < workers {
		begun++ // until the last wave fills the cores
	}
	return For(ctx, begun, jobs, func(_, i int) error {
		cores <- struct{}{}
		defer func() { <-cores }()
		return job(i, func() {
			<-cores
			cores <- struct{}{}
		})
	})
}
