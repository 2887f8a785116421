from desq._kernels.scan cimport PrunedCorpus


cdef ExtensionFinder finder_for(PrunedCorpus pruned, size_t block_extensions)
