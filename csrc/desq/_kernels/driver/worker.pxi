"""The one search loop: it walks the tree of patterns, and gives work to idle threads."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from desq._kernels.base cimport Control, poll


cdef enum:
    TASK_BYTES = 1 << 18  # a task of this size keeps a thread busy long enough to be worth it


class OutOfWork(Exception):
    """The search has done as much work as it was allowed to."""


@cython.final
cdef class Worker:
    """One thread's search. When another thread is idle, it calls `share` with a task."""

    cdef Strategy strategy
    cdef Stack stack
    cdef Control control
    cdef Task task
    cdef object share
    cdef int64_t share_interval, next_share, work_limit

    def __init__(self, Strategy strategy, share, int64_t share_interval, int64_t work_limit):
        self.strategy, self.stack, self.share = strategy, strategy.stack, share
        self.control = self.stack.fst.control
        self.share_interval, self.work_limit = share_interval, work_limit

    def run(self, Task task):
        """Claims the task's nodes one at a time and searches their subtrees, until none is left."""
        cdef size_t index
        cdef Node node
        self.task = task
        self.stack.pattern.size = 0
        self.stack.pattern.append(task.prefix.data, task.prefix.size)
        self.strategy.resume(task)
        with nogil:
            while (index := task.next.fetch_add(1)) < task.siblings.nodes.size:
                node = task.siblings.nodes[index]
                while visit(self, &node, task.siblings.databases.data):
                    search_stack(self)
                search_stack(self)
                self.control.work_done.fetch_add(<int64_t>(node.size * task.progress))
        self.task = None


cdef int search_stack(Worker self) except -1 nogil:
    cdef Siblings[Node]* level
    while self.stack.depth:
        level = self.stack.levels.at(self.stack.depth - 1)
        if level.next == level.nodes.size:
            self.stack.depth -= 1
            continue
        # Sharing takes the GIL, so attempts are at least `share_interval` units of work apart.
        if self.control.idle_workers.load() and self.stack.work >= self.next_share:
            self.next_share = self.stack.work + self.share_interval
            with gil:
                share_work(self)
        level.next += not visit(self, &level.nodes[level.next], level.databases.data)
    return 0


cdef inline int visit(Worker self, Node* node, const uint8_t* databases) except -1 nogil:
    """Returns whether the node must be visited again."""
    self.stack.pattern.resize(node.length)
    self.stack.pattern[node.length - 1] = node.last
    if node.in_subtree:
        return expand(self, self.strategy.subtrees, node, databases)
    return expand(self, self.strategy, node, databases)


cdef inline int expand(
    Worker self, Strategy strategy, Node* node, const uint8_t* databases
) except -1 nogil:
    if node.bound < threshold_of(self.stack) or not (
        strategy.grows_backward
        or self.stack.results.could_enter(self.stack.pattern.data, node.length, node.bound)
    ):
        return False
    poll(self.control)
    self.stack.work += 1
    if self.stack.work > self.work_limit:
        raise OutOfWork
    self.stack.children = self.stack.levels.emptied(self.stack.depth, self.control.budget)
    self.stack.children.length = node.length
    cdef bint has_more = strategy.expand(node, databases)
    if self.stack.children.nodes.size > 1 and self.stack.results.ranking.top_k:
        # A backward search must keep its own order, which visits covering patterns first.
        if not (self.stack.children.nodes[0].in_subtree and self.strategy.subtrees.grows_backward):
            self.stack.put_best_first()
    self.stack.depth += self.stack.children.nodes.size > 0
    return has_more


cdef int share_work(Worker self) except -1:
    """Gives away the shallowest waiting nodes, because they have the largest subtrees."""
    cdef Siblings[Node]* level
    cdef size_t depth, first
    if self.task.next.load() < self.task.siblings.nodes.size:
        self.share(self.task)
        return 0
    for depth in range(self.stack.depth):
        level = self.stack.levels.at(depth)
        first = level.next + (depth + 1 == self.stack.depth)  # this thread keeps its next node
        if first < level.nodes.size:
            self.share(split_off(self, level, first))
            break
    return 0


cdef Task split_off(Worker self, Siblings[Node]* level, size_t first):
    """Moves every second node from `first` on to a new task, until the task has TASK_BYTES."""
    cdef Task task = Task(self.stack)
    cdef Strategy owner
    cdef size_t at, kept = first
    cdef Node node
    for at in range(first, level.nodes.size):
        node = level.nodes[at]
        if (at - first) % 2 or task.siblings.databases.size >= TASK_BYTES:
            level.nodes[kept] = node
            kept += 1
        else:
            owner = self.strategy.subtrees if node.in_subtree else self.strategy
            owner.export(node, level.databases.data, task)
    level.nodes.size = kept
    task.prefix.append(self.stack.pattern.data, level.length)
    return task
