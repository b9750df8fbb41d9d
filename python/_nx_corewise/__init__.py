"""What NetworkX is told of the backend. Every `import networkx` loads this, so it stands apart and imports nothing."""

FUNCTIONS = ("core_number","k_core","k_shell","k_crust","k_corona","onion_layers","k_truss","pagerank","hits","eigenvector_centrality","katz_centrality","closeness_centrality","harmonic_centrality","betweenness_centrality","degree_centrality","in_degree_centrality","out_degree_centrality","triangles","clustering","average_clustering","transitivity","connected_components","number_connected_components","is_connected","weakly_connected_components","number_weakly_connected_components","is_weakly_connected","strongly_connected_components","number_strongly_connected_components","is_strongly_connected","leiden_communities","single_source_shortest_path_length","single_source_dijkstra_path_length","multi_source_dijkstra_path_length","minimum_spanning_edges","maximum_spanning_edges","minimum_spanning_tree","maximum_spanning_tree",)


def get_info() -> dict[str, object]:
    return {
        "backend_name": "corewise",
        "project": "corewise",
        "package": "corewise",
        "short_summary": "Cores, communities, centralities and more in native code, within a memory budget.",
        "default_config": {"memory": None, "threads": None, "tmp": None, "progress": None},
        "functions": {name: {} for name in FUNCTIONS},
    }
