"""The base class of the strategies, with the defaults that suit databases of plain bytes."""

from libc.string cimport memcpy

from desq._kernels.base cimport attach


cdef class Task:
    def __init__(self, Stack stack):
        attach(stack.fst.control.budget, self.prefix, self.siblings.nodes, self.siblings.databases)


cdef int add_to_task(Task task, Node node, const void* database, size_t size) except -1:
    node.start, node.size = add_database(&task.siblings, size), size
    if size:
        memcpy(task.siblings.databases.data + node.start, database, size)
    task.siblings.nodes.push(node)
    return 0


cdef class Strategy:
    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        raise NotImplementedError

    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1:
        return add_to_task(task, node, databases + node.start, node.size)

    cdef int resume(self, Task task) except -1:
        return 0 if self.subtrees is None else self.subtrees.resume(task)

    cdef int count_root(self, size_t shard, int64_t* bytes_by_item) except -1 nogil:
        """Counts the first items in a shard, and sets an upper bound on each piece's bytes."""
        raise NotImplementedError

    cdef int add_root_counts(self, Strategy other) except -1:
        raise NotImplementedError

    cdef int choose_root_children(self) except -1 nogil:
        """Reports the frequent first items, and pushes those that may grow, without databases."""
        raise NotImplementedError

    cdef int project_root(
        self, size_t shard, Siblings[Node]* children, Piece* pieces
    ) except -1 nogil:
        """Writes each child's piece from its `start` on, which is never 0, and sets its `stop`."""
        raise NotImplementedError

    cdef void link_piece(
        self, Node* node, uint8_t* databases, Piece* piece, const Piece* previous
    ) noexcept nogil:
        """Prepares a piece to follow the previous one, which is NULL for the first."""
